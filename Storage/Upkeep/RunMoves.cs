using Granary.Storage.Objects;
using Granary.Storage.Runs;
using Granary.Storage.Shards;

namespace Granary.Storage.Upkeep;

/// <summary>
/// Moves runs between tiers. The bytes are copied as they are, so a run keeps its id, its positions and its delete vector.
/// </summary>
public sealed class RunMoves
{
    private readonly ShardState _shard;

    internal RunMoves(ShardState shard) => _shard = shard;

    /// <summary>Moves the oldest hot runs that are due, at most <paramref name="count"/>, and returns how many.</summary>
    public Task<int> DegradeAsync(
        int storageId, Tablespace target, Func<RunDescriptor, bool> isDue, int count, CancellationToken cancellation)
    {
        Learn(target);
        return MoveAsync(storageId, target.Oid, run => !run.IsCold && isDue(run), count, cancellation);
    }

    public Task<int> RecallAsync(int storageId, CancellationToken cancellation) =>
        MoveAsync(storageId, tablespaceOid: 0, run => run.IsCold, int.MaxValue, cancellation);

    /// <summary>Takes a tablespace's newest options, if this shard has used it.</summary>
    public void Refresh(Tablespace tablespace)
    {
        if (_shard.Objects.Find(tablespace.Oid) is not null)
        {
            Learn(tablespace);
        }
    }

    internal void Learn(Tablespace tablespace)
    {
        lock (_shard.Gate)
        {
            if (_shard.Objects.Find(tablespace.Oid)?.SameAs(tablespace) != true)
            {
                _shard.Journal.Record(new ChangeWriter().Tablespace(tablespace).ToBytes());
                _shard.Objects.Register(tablespace);
            }
        }
    }

    private async Task<int> MoveAsync(
        int storageId, int tablespaceOid, Func<RunDescriptor, bool> isDue, int count, CancellationToken cancellation)
    {
        using var job = await StoreJob.StartAsync(_shard, storageId, cancellation);
        var runs = job?.Runs.Where(run => run.IsCommitted && isDue(run.Descriptor)).Take(count).ToArray() ?? [];
        foreach (var run in runs)
        {
            using var upload = new RunUpload(_shard, tablespaceOid, cancellation);
            var moved = run.Descriptor with { Data = await upload.CopyAsync(run.Descriptor.Data) };
            foreach (var (oid, index) in run.Descriptor.Indexes)
            {
                moved = moved with { Indexes = moved.Indexes.SetItem(oid, await upload.CopyAsync(index)) };
            }

            job!.Redescribe(run, moved, upload);
        }

        if (runs.Length > 0)
        {
            await _shard.Journal.FlushAsync();
        }

        return runs.Length;
    }
}
