using Granary.Storage.Files;
using Granary.Storage.Log;

namespace Granary.Tests.Storage;

/// <summary>What every kind of log must do.</summary>
public abstract class LogContract
{
    protected abstract ILogStore Logs { get; }

    [Fact]
    public async Task Records_come_back_in_order_from_the_last_checkpoint_under_a_higher_epoch()
    {
        long epoch;
        await using (var log = await Logs.OpenAsync("a", _ => Assert.Fail("A new log has no records.")))
        {
            log.Checkpoint("first"u8);
            log.Append("lost to the cut"u8);
            await log.FlushAsync();
            log.Checkpoint("second"u8);
            log.Append("x"u8);
            log.Append(""u8);
            log.Append("y"u8);
            await log.FlushAsync();
            epoch = log.Epoch;
        }

        var records = new List<string>();
        await using var reopened = await Logs.OpenAsync("a", record => records.Add(record.ToString()));
        Assert.Equal(["second", "x", "", "y"], records);
        Assert.True(reopened.Epoch > epoch);
    }

    [Fact]
    public async Task Concurrent_writers_all_become_durable()
    {
        await using (var log = await Logs.OpenAsync("a", _ => { }))
        {
            log.Checkpoint("start"u8);
            await Parallel.ForAsync(0, 200, async (i, _) =>
            {
                log.Append(Bytes.From($"{i}").Span);
                await log.FlushAsync();
            });
        }

        Assert.Equal(201, (await ReadAsync(Logs)).Distinct().Count());
    }

    [Fact]
    public async Task A_deleted_log_starts_empty()
    {
        await WriteAsync(Logs, "x");
        Assert.Equal(["a"], await Logs.ListAsync());
        await Logs.DeleteAsync("a");
        Assert.Empty(await Logs.ListAsync());
        Assert.Empty(await ReadAsync(Logs));
    }

    protected static async Task<List<string>> ReadAsync(ILogStore logs)
    {
        var records = new List<string>();
        await (await logs.OpenAsync("a", record => records.Add(record.ToString()))).DisposeAsync();
        return records;
    }

    protected static async Task WriteAsync(ILogStore logs, params string[] records)
    {
        await using var log = await logs.OpenAsync("a", _ => { });
        log.Checkpoint("start"u8);
        foreach (var record in records)
        {
            log.Append(Bytes.From(record).Span);
            await log.FlushAsync();
        }
    }
}

public sealed class FileLogTests : LogContract, IDisposable
{
    private readonly string _folder = Directory.CreateTempSubdirectory("granary-log-").FullName;

    protected override ILogStore Logs => new FileLogStore(new LocalFileSystem(), _folder);

    [Fact]
    public async Task A_second_owner_is_kept_out()
    {
        await using var log = await Logs.OpenAsync("a", _ => { });
        await Assert.ThrowsAsync<IOException>(() => Logs.OpenAsync("a", _ => { }));
    }

    [Fact]
    public async Task Damage_anywhere_in_a_closed_log_is_an_error_and_not_its_end()
    {
        var files = new SimulatedFileSystem();
        var logs = new FileLogStore(files, "/logs");
        await WriteAsync(logs, "one", "two", "three");
        var path = Assert.Single(files.Paths);
        var end = files.Read(path, 0, 200).AsSpan().IndexOf("three"u8) + "three".Length;
        for (var offset = 0; offset < end; offset++)
        {
            files.FlipBit(path, offset);
            Assert.Contains(path, (await Assert.ThrowsAsync<SqlException>(() => ReadAsync(logs))).Message, StringComparison.Ordinal);
            files.FlipBit(path, offset);
        }
    }

    [Fact]
    public async Task Losing_power_at_any_step_keeps_all_that_was_flushed_and_nothing_torn()
    {
        for (var seed = 0; seed < 150; seed++)
        {
            var files = new SimulatedFileSystem { StepsLeft = 1 + (seed % 30) };
            var (written, flushed) = (new List<string>(), 0);
            await using var log = await new FileLogStore(files, "/logs").OpenAsync("a", _ => { });
            await Assert.ThrowsAsync<SqlException>(async () =>
            {
                for (; ; flushed++)
                {
                    written.Add(new string((char)('a' + flushed), 700));
                    if (flushed % 4 == 0)
                    {
                        log.Checkpoint(Bytes.From(string.Concat(written)).Span);
                    }
                    else
                    {
                        log.Append(Bytes.From(written[^1]).Span);
                    }

                    await log.FlushAsync();
                }
            });

            var recovered = string.Concat(await ReadAsync(new FileLogStore(files.CutPower(new Random(seed)), "/logs")));
            Assert.Contains(recovered, new[] { string.Concat(written.Take(flushed)), string.Concat(written) });
        }
    }

    [Fact]
    public async Task After_one_failed_sync_it_takes_nothing_more()
    {
        var files = new SimulatedFileSystem { FailsSyncs = true };
        await using var log = await new FileLogStore(files, "/logs").OpenAsync("a", _ => { });
        log.Checkpoint("start"u8);
        Assert.Equal(SqlState.IoError, (await Assert.ThrowsAsync<SqlException>(log.FlushAsync)).State);
        files.FailsSyncs = false;
        Assert.True(log.HasFailed);
        Assert.Throws<SqlException>(() => log.Append("more"u8));
        await Assert.ThrowsAsync<SqlException>(log.FlushAsync);
    }

    public void Dispose() => Directory.Delete(_folder, recursive: true);
}
