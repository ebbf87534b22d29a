using Granary.Storage.Log;
using Granary.Tests.Storage;

namespace Granary.Tests.Fuzzing;

/// <summary>Overwrites, cuts and shifts the bytes of stored files.</summary>
public sealed class StorageFuzzTests
{
    private const int Rows = 300;

    [Theory]
    [InlineData("rows")]
    [InlineData("columns")]
    [InlineData("buckets")]
    public async Task A_mangled_run_or_index_gives_the_right_rows_or_an_error(string name)
    {
        var (good, shape) = (new SimulatedFileSystem(), TestShard.Shapes[name]);
        await using (var shard = await TestShard.OpenAsync(good, shape))
        {
            await shard.CommitAsync(transaction => transaction.InsertAsync(Enumerable.Range(0, Rows)));
        }

        await Fuzz.RunAsync(100, async fuzz =>
        {
            var files = Mangle(fuzz, good, ".run", ".index");
            await using var shard = await TestShard.OpenAsync(files, shape);
            await OrRefusalAsync(async () =>
                Assert.Equal(Enumerable.Range(0, Rows), (await shard.Begin().ReadAsync()).Select(row => row.Key).Order()));
            await OrRefusalAsync(async () => Assert.Equal([7, 8], (await shard.Begin().ReadAsync(7, 8)).Select(row => row.Key).Order()));
        });
    }

    [Fact]
    public async Task A_mangled_log_gives_its_first_records_or_an_error()
    {
        var good = new SimulatedFileSystem();
        string[] written = [.. Enumerable.Range(0, 30).Select(number => new string('r', number * 7))];
        await using (var log = await new FileLogStore(good, "/logs").OpenAsync("a", _ => { }))
        {
            log.Checkpoint(Bytes.From(written[0]).Span);
            foreach (var record in written.Skip(1))
            {
                log.Append(Bytes.From(record).Span);
                await log.FlushAsync();
            }
        }

        await Fuzz.RunAsync(200, fuzz => OrRefusalAsync(async () =>
        {
            var (logs, read) = (new FileLogStore(Mangle(fuzz, good, ".log"), "/logs"), new List<string>());
            await using var log = await logs.OpenAsync("a", record => read.Add(record.ToString()));
            Assert.Equal(written.Take(read.Count), read);
        }));
    }

    private static SimulatedFileSystem Mangle(Fuzz fuzz, SimulatedFileSystem good, params string[] extensions)
    {
        var files = good.CutPower(new Random(0));
        var path = fuzz.Random.Pick(Array.FindAll(files.Paths, name => extensions.Contains(Path.GetExtension(name))));

        // A log ends in zeros that were written ahead.
        var bytes = fuzz.Random.Mutate(files.Read(path, 0, (int)files.Length(path)).AsSpan().TrimEnd((byte)0).ToArray());
        using var file = files.Create(path);
        file.Write(0, bytes);
        fuzz.Trying(path);
        return files;
    }

    private static async Task OrRefusalAsync(Func<Task> read)
    {
        try
        {
            await read();
        }
        catch (SqlException error) when (error.State is SqlState.DataCorrupted or SqlState.FeatureNotSupported)
        {
            Assert.Matches(@"\.(run|index|log)""", error.Message);
        }
    }
}
