using Granary.Storage.Files;
using Granary.Storage.Leases;
using Granary.Storage.Log;
using Granary.Storage.Objects;

namespace Granary.Tests.Storage;

public sealed class BlobLogTests(Azurite azurite) : LogContract, IClassFixture<Azurite>
{
    protected override ILogStore Logs => field ??= NewStore();

    [Fact]
    public async Task A_replaced_owner_can_neither_answer_nor_write()
    {
        await using var appending = await StartAsync("first");
        await using var cutting = await StartAsync("second");
        Assert.False(appending.Lease!.IsHeld);
        await using (await StartAsync("third"))
        {
            await AssertFencedAsync(appending, log => log.Append("late"u8));
            await AssertFencedAsync(cutting, log => log.Checkpoint("late"u8));
        }

        Assert.Equal(["third"], await ReadAsync(Logs));
    }

    [Fact]
    public async Task A_log_goes_on_in_new_blobs_and_a_record_in_many_blocks()
    {
        string[] records = [.. Enumerable.Range(0, 10).Select(i => $"{i}"), new('x', 9 << 20), "last"];
        await WriteAsync(Logs, records);
        Assert.Equal(["start", .. records], await ReadAsync(Logs));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(LogFrames.HeaderLength + 3)]
    [InlineData(LogFrames.HeaderLength - 1)]
    public async Task Damage_to_the_last_frame_is_not_taken_for_a_torn_write(int fromEnd)
    {
        var (container, cancellation) = (azurite.NewContainer(), TestContext.Current.CancellationToken);
        var logs = new BlobLogStore(container, new LeaseStore(container, TimeSpan.FromSeconds(0.5), TimeProvider.System));
        await WriteAsync(logs, "one", "two");
        await logs.ReadAsync("a", _ => { });
        var name = (await container.GetBlobsAsync(default, default, "logs/", cancellation).SingleAsync(cancellation)).Name;
        var blob = Azure.Storage.Blobs.Specialized.SpecializedBlobExtensions.GetAppendBlobClient(container, name);
        var bytes = (await blob.DownloadContentAsync(cancellation)).Value.Content.ToArray();
        bytes[^fromEnd] ^= 1;
        await blob.CreateAsync(cancellationToken: cancellation);
        await blob.AppendBlockAsync(new MemoryStream(bytes), options: null, cancellation);
        Assert.Contains(name, (await Assert.ThrowsAsync<SqlException>(() => ReadAsync(logs))).Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Hot_objects_outlive_a_cache_that_keeps_to_its_limit()
    {
        var (folder, cancellation) = (Directory.CreateTempSubdirectory("granary-cache-"), TestContext.Current.CancellationToken);
        var store = new CachedBlobStore(azurite.NewContainer(), "runs/", new DiskCache(new LocalFileSystem(), folder.FullName, 2500));
        for (byte i = 0; i < 5; i++)
        {
            await store.PutAsync($"{i}", Enumerable.Repeat(i, 1000).ToArray(), cancellation);
        }

        Assert.Equal(2000, folder.GetFiles().Sum(file => file.Length));
        folder.Delete(recursive: true);
        Assert.Equal([0, 0], await store.ReadAsync("0", 10, 2, cancellation));
        Assert.Equal([4, 4], await store.ReadAsync("4", 10, 2, cancellation));
    }

    private static async Task AssertFencedAsync(ILog log, Action<ILog> write) => Assert.True(Failover.Caused(
        await Assert.ThrowsAsync<SqlException>(() =>
        {
            write(log);
            return log.FlushAsync();
        })));

    private async Task<ILog> StartAsync(string checkpoint)
    {
        var log = await Logs.OpenAsync("a", _ => { });
        log.Checkpoint(Bytes.From(checkpoint).Span);
        await log.FlushAsync();
        return log;
    }

    private BlobLogStore NewStore()
    {
        var container = azurite.NewContainer();
        var leases = new LeaseStore(container, TimeSpan.FromSeconds(0.5), TimeProvider.System);
        return new BlobLogStore(container, leases) { MaxBlocksPerBlob = 3 };
    }
}
