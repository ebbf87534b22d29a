using System.IO.Compression;
using System.Text;
using Granary.Engine.Serialization;
using Granary.Silo.Embedded;
using Granary.Silo.Hosting;
using Granary.Storage.Log;
using Granary.Tests.Support;

namespace Granary.Tests.Formats;

public sealed class FormatVersionTests : IAsyncLifetime
{
    /// <summary>A database stores the path of its tablespace, so a fixture is always made and opened here.</summary>
    private const string Place = "/tmp/granary-fixture";

    private static readonly string Folder = Path.Combine(Repository.Root, "Tests", "Formats");
    private static readonly string Work = Path.Combine(Place, "work");
    private static readonly ServerOptions Options = new() { Data = Path.Combine(Work, "data"), Shards = 2 };

    private IDisposable? _turn;

    public static bool WritesFixture => Environment.GetEnvironmentVariable("GRANARY_WRITE_FIXTURE") is not null;

    public static TheoryData<int> Versions => [.. Enumerable.Range(1, DataFormat.Version)];

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public async ValueTask InitializeAsync()
    {
        _turn = await Eventually.GetAsync(() => Task.FromResult(FolderLock.TryAcquire(Place)), turn => turn is not null);
        Assert.NotNull(_turn);
        Directory.CreateDirectory(Work).Delete(recursive: true);
    }

    public ValueTask DisposeAsync()
    {
        using var turn = _turn;
        Directory.CreateDirectory(Work).Delete(recursive: true);
        return default;
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task A_database_of_each_version_is_read_and_changed(int version)
    {
        if (WritesFixture && version == DataFormat.Version)
        {
            await WriteFixtureAsync();
        }

        await ZipFile.ExtractToDirectoryAsync(FixtureOf(version), Work, Cancellation);
        await RunAsync($"check-{version}.sql");
    }

    [Fact]
    public async Task A_newer_data_folder_is_refused_and_left_as_it_is()
    {
        await ZipFile.ExtractToDirectoryAsync(FixtureOf(DataFormat.Version), Work, Cancellation);
        await File.WriteAllBytesAsync(Path.Combine(Options.Data, $"format-{DataFormat.Version + 1}"), [], Cancellation);
        var before = Contents();
        var refusal = await Assert.ThrowsAsync<StartupException>(() => GranaryServer.StartAsync(Options, Cancellation));
        Assert.Contains("newer version of Granary", refusal.Message, StringComparison.Ordinal);
        Assert.Equal(before, Contents());

        static byte[] Contents() =>
            [.. Directory.GetFiles(Work, "*", SearchOption.AllDirectories).Order(StringComparer.Ordinal).SelectMany(File.ReadAllBytes)];
    }

    [Fact]
    public void A_newer_log_or_tree_is_refused_by_its_own_mark()
    {
        AssertNewer(() => LogFrames.Replay(Encoding.ASCII.GetBytes("GLG9".PadRight(64)), 1, "log", _ => { }));
        AssertNewer(() => TreeCodec.Decode<string>(new Bytes([byte.MaxValue])));

        static void AssertNewer(Action read) =>
            Assert.Contains("newer version of Granary", Assert.Throws<SqlException>(read).Message, StringComparison.Ordinal);
    }

    private static string FixtureOf(int version) => Path.Combine(Folder, $"database-{version}.zip");

    private static async Task WriteFixtureAsync()
    {
        await RunAsync("make.sql");
        File.Delete(FixtureOf(DataFormat.Version));
        await ZipFile.CreateFromDirectoryAsync(Work, FixtureOf(DataFormat.Version), CompressionLevel.SmallestSize, false, Cancellation);
        Directory.Delete(Work, recursive: true);
    }

    private static async Task RunAsync(string script)
    {
        await using var server = await GranaryServer.StartAsync(Options, Cancellation);
        using var client = await WireClient.ConnectAsync(server.PgPort, "postgres");
        foreach (var step in new Script(await File.ReadAllTextAsync(Path.Combine(Folder, script), Cancellation)).Steps)
        {
            var actual = ScriptRun.Compare(step, await client.QueryAsync(step.Sql));
            Assert.True(actual is null, $"{script}, line {step.Line}: {actual}");
        }
    }
}
