using Granary.Silo.Commands;
using Granary.Silo.Hosting;
using Granary.Tests.Support;

namespace Granary.Tests.Silo;

public sealed class CheckTests : IDisposable
{
    private readonly string _folder = Directory.CreateTempSubdirectory("granary-check-").FullName;

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    private ServerOptions Options => new() { Data = Path.Combine(_folder, "data"), Shards = 2 };

    [Fact]
    public async Task It_names_each_file_that_is_damaged_or_missing()
    {
        await using (var server = await GranaryServer.StartAsync(Options, Cancellation))
        {
            using var client = await WireClient.ConnectAsync(server.PgPort, "postgres");
            await client.MustAsync("CREATE TABLE t (k int PRIMARY KEY, v text)");
            await client.MustAsync("INSERT INTO t SELECT i, 'v' || i FROM generate_series(1, 20000) i");
            Assert.Empty(await CheckAsync());
        }

        var paths = Directory.GetFiles(Options.Data, "*", SearchOption.AllDirectories)
            .Where(path => Path.GetExtension(path) is ".log" or ".run" or ".index" or ".db").ToList();
        Assert.Equal(4, paths.DistinctBy(Path.GetExtension).Count());
        foreach (var path in paths)
        {
            var bytes = await File.ReadAllBytesAsync(path, Cancellation);
            var offset = Path.GetExtension(path) == ".db" ? bytes.AsSpan().LastIndexOf("cluster"u8) : 17;
            bytes[offset] ^= 4;
            await File.WriteAllBytesAsync(path, bytes, Cancellation);
            Assert.Contains(Path.GetFileName(path), Assert.Single(await CheckAsync()), StringComparison.Ordinal);
            File.Delete(path);
            Assert.Single(await CheckAsync());
            bytes[offset] ^= 4;
            await File.WriteAllBytesAsync(path, bytes, Cancellation);
        }

        Assert.Empty(await CheckAsync());
        File.Delete(Path.Combine(Options.Data, $"format-{DataFormat.Version}"));
        Assert.Contains($"format-{DataFormat.Version}", Assert.Single(await CheckAsync()), StringComparison.Ordinal);
        await File.WriteAllBytesAsync(Path.Combine(Options.Data, $"format-{DataFormat.Version + 1}"), [], Cancellation);
        Assert.Contains("newer version", (await Assert.ThrowsAsync<StartupException>(CheckAsync)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public Task A_folder_without_a_database_is_not_sound() => Assert.ThrowsAsync<StartupException>(CheckAsync);

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    private async Task<IReadOnlyList<string>> CheckAsync() => (await CheckCommand.RunAsync(Options, (_, _) => { }, Cancellation)).Faults;
}
