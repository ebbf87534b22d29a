using Granary.Engine.Catalogs;
using Granary.Engine.Statistics;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Interfaces.Tables;
using Orleans.Concurrency;

namespace Granary.Grains.Tables;

[GenerateSerializer, Alias(nameof(TableState))]
public sealed class TableState
{
    [Id(0)]
    public TableStatistics? Statistics { get; set; }
}

[Reentrant]
public sealed class TableGrain([PersistentState("table")] IPersistentState<TableState> stored, TimeProvider time)
    : Grain, ITableGrain, IRemindable
{
    /// <summary>A smaller leaf is counted each time, because one load can change its size many times over.</summary>
    private const long StableRows = 10_000;
    /// <summary>Among more leaves than this, counting the small ones each time would take longer than planning does.</summary>
    private const int MostLeavesToRecount = 256;

    private static readonly TimeSpan EstimateLifetime = TimeSpan.FromSeconds(2);

    private readonly Dictionary<int, (long Rows, long CountedAt)> _estimates = [];
    private Task _saving = Task.CompletedTask;

    private int DatabaseOid => (int)(this.GetPrimaryKeyLong() >> 32);

    private int Oid => (int)this.GetPrimaryKeyLong();

    private PolicyWatch Policy => field ??= new PolicyWatch(this, GrainFactory, time, DatabaseOid, Oid);

    private Watch Moves => field ??= MoveWatches.OfMoves(this, GrainFactory);

    public Task WatchMoves() => Moves.StartAsync();

    public Task WatchPolicy() => Policy.StartAsync(hasChanged: true);

    public Task ReceiveReminder(string reminderName, TickStatus status) =>
        reminderName == PolicyWatch.ReminderName ? Policy.StartAsync(hasChanged: false) : WatchMoves();

    public async Task<long> EstimateRows(TableDef[] leaves)
    {
        var now = time.GetTimestamp();
        var stale = Array.FindAll(leaves, leaf => !_estimates.TryGetValue(leaf.StorageId, out var known)
            || (known.Rows < StableRows && leaves.Length <= MostLeavesToRecount)
            || time.GetElapsedTime(known.CountedAt, now) > EstimateLifetime);
        var counts = await AskShardsAsync(stale, async (shard, asked) => asked.Zip(await shard.EstimateRows(StorageIds(asked))));
        foreach (var copies in counts.GroupBy(count => count.First.StorageId))
        {
            var isReplicated = copies.First().First.Distribution.Kind == DistributionKind.Replicated;
            _estimates[copies.Key] =
                (isReplicated ? copies.Max(count => count.Second) : copies.Sum(count => count.Second), time.GetTimestamp());
        }

        return leaves.Sum(leaf => _estimates[leaf.StorageId].Rows);
    }

    public async Task<RunSummary[]> ListRuns(TableDef[] leaves)
    {
        var runs = await AskShardsAsync<RunSummary>(
            leaves, async (shard, asked) => await shard.ListRuns([.. asked.Select(leaf => leaf.Oid)], StorageIds(asked)));
        return [.. runs];
    }

    public async Task NoteResized(TableDef[] leaves)
    {
        if (leaves is [{ StateOfViewOid: not 0 and var view }])
        {
            await GrainFactory.StartJobAsync(new Engine.TimeSeries.CompactViewJob(DatabaseOid, view));
        }

        if (Analysis.IsDue(stored.State.Statistics, await EstimateRows(leaves))
            && !Array.Exists(await ListRuns(leaves), run => run.ObjectKey is not null))
        {
            await GrainFactory.StartJobAsync(new AnalyzeJob(DatabaseOid, Oid));
        }
    }

    public Task<TableStatistics?> ReadStatistics() => Task.FromResult(stored.State.Statistics);

    public Task WriteStatistics(TableStatistics statistics)
    {
        stored.State.Statistics = statistics;
        return _saving = SaveAsync(_saving);

        async Task SaveAsync(Task earlier)
        {
            await earlier;
            await stored.SaveOrDeactivateAsync(this);
        }
    }

    public async Task Delete()
    {
        // A move outlives its table, and holds the horizon until its watch has given it up.
        if (!Moves.IsRunning)
        {
            DeactivateOnIdle();
        }

        await _saving;
        await (stored.RecordExists ? stored.ClearStateAsync() : Task.CompletedTask);
    }

    private static int[] StorageIds(TableDef[] leaves) => Array.ConvertAll(leaves, leaf => leaf.StorageId);

    /// <summary>Makes one call to each shard, for all the leaves that it has.</summary>
    private async Task<IEnumerable<T>> AskShardsAsync<T>(TableDef[] leaves, Func<IShardGrain, TableDef[], Task<IEnumerable<T>>> ask)
    {
        var byShard = leaves.SelectMany(leaf => leaf.Distribution.Shards, (leaf, shard) => (leaf, shard))
            .GroupBy(pair => pair.shard, pair => pair.leaf);
        return (await Task.WhenAll(byShard.Select(asked => ask(GrainFactory.GetGrain<IShardGrain>(asked.Key), [.. asked]))))
            .SelectMany(answers => answers);
    }
}
