using Granary.Storage.Objects;
using Granary.Storage.Runs;
using Granary.Storage.Shards;
using Granary.Storage.Tables;

namespace Granary.Storage.Upkeep;

/// <summary>
/// Moves runs between tiers. The bytes are copied as they are, so a run keeps its id, its positions and its delete vector. Flushes and
/// merges go on meanwhile, so that a slow tablespace holds up no writer.
/// </summary>
public sealed class RunMoves
{
    /// <summary>A merge may replace a run while it is copied. Its successor is then tried, but not without end.</summary>
    private const int AttemptsPerRun = 3;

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

    /// <summary>Those of the keys that a run names, or that are being uploaded or await deletion.</summary>
    public string[] FindAccountedFor(string[] keys)
    {
        var asked = keys.ToHashSet();
        lock (_shard.Gate)
        {
            _shard.EnsureRunning();
            return
            [
                .. _shard.Stores.Values.Concat(_shard.Dropped).SelectMany(store => store.ReachableRuns)
                    .SelectMany(run => run.Descriptor.Objects).Select(stored => stored.Key)
                    .Concat(_shard.Objects.Doomed.Select(name => name.Key)).Where(asked.Contains),
            ];
        }
    }

    /// <summary>What a store's cold reads have cost since this owner took the shard.</summary>
    public ColdCounts TrafficOf(int storageId) => Find(storageId)?.Traffic.Read() ?? default;

    internal void Learn(Tablespace tablespace)
    {
        lock (_shard.Gate)
        {
            if (_shard.Objects.Find(tablespace.Oid) is not { } known || known.Revision < tablespace.Revision)
            {
                _shard.Journal.Record(new ChangeWriter().Tablespace(tablespace).ToBytes());
                _shard.Objects.Register(tablespace);
            }
        }
    }

    /// <summary>An object is in memory while it is copied, so large ones take turns.</summary>
    private async Task<RunDescriptor> CopyAsync(RunDescriptor run, RunUpload upload, CancellationToken cancellation)
    {
        using var turn = await _shard.Services.TakeTurnAsync(run.Objects.Max(stored => stored.Length), isCold: true, cancellation);
        var copy = run with { Data = await upload.CopyAsync(run.Data) };
        foreach (var (oid, index) in run.Indexes)
        {
            copy = copy with { Indexes = copy.Indexes.SetItem(oid, await upload.CopyAsync(index)) };
        }

        return copy;
    }

    private TableStore? Find(int storageId)
    {
        lock (_shard.Gate)
        {
            _shard.EnsureRunning();
            return _shard.Stores.GetValueOrDefault(storageId);
        }
    }

    private async Task<int> MoveAsync(
        int storageId, int tablespaceOid, Func<RunDescriptor, bool> isDue, int count, CancellationToken cancellation)
    {
        if (Find(storageId) is not { } store)
        {
            return 0;
        }

        await store.Moving.WaitAsync(cancellation);
        try
        {
            var moved = 0;
            for (var attempts = store.Current.Runs.Count(IsDue) * AttemptsPerRun; attempts > 0 && moved < count; attempts--)
            {
                using var job = await StoreJob.StartAsync(_shard, storageId, cancellation);
                if (job?.Runs.FirstOrDefault(IsDue) is not { } run)
                {
                    break;
                }

                using var upload = new RunUpload(_shard, tablespaceOid, cancellation);
                var copy = await job.AsideAsync(() => CopyAsync(run.Descriptor, upload, cancellation));
                moved += store.Current.Runs.Contains(run) ? 1 : 0;
                job.Redescribe(run, copy, upload);
            }

            await (moved > 0 ? _shard.Journal.FlushAsync() : Task.CompletedTask);
            return moved;
        }
        finally
        {
            store.Moving.Release();
        }

        bool IsDue(Run run) => run.IsCommitted && isDue(run.Descriptor);
    }
}
