using Granary.Engine.Catalogs;
using Granary.Engine.Monitoring;
using Granary.Engine.Statistics;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Tables;

namespace Granary.Gateway.Transactions;

/// <summary>One session's way to a database.</summary>
internal sealed class Database(GatewayNode node, int oid, CatalogSlot catalog, long? session = null) : IDatabase
{
    /// <summary>VACUUM FULL gives older snapshots two seconds to end.</summary>
    private const int ReaderPolls = 100;

    private static readonly TimeSpan ReaderPoll = TimeSpan.FromMilliseconds(20);

    private readonly long _session = session ?? node.Membership.NewId();
    private readonly List<LockRequest> _locks = [];
    private Transaction? _newest;

    public int Oid => oid;

    public Engine.Backups.IBackups Backups => node.Backups;

    public Engine.Execution.Spilling.QueryMemory Memory => node.Memory;

    public ITiers Tiers => new Tiers(node, Calls, oid);

    public CallWaiter Calls { get; } = new(node);

    public Func<CancellationToken> Interruption
    {
        set => Calls.Interruption = value;
    }

    public long SessionId => _session;

    public SessionWait? Wait => node.Waits.Select(pair => pair.Value).FirstOrDefault(wait => wait.Session == _session);

    public TableUsage Usage => catalog.Usage;

    public int SessionLockChanges { get; private set; }

    public ITransaction Begin() => _newest = new Transaction(node, this, catalog);

    public async ValueTask<IDatabase> OpenBesideAsync(int databaseOid) =>
        new Database(node, databaseOid, await LoadAsync(databaseOid), _session);

    public async ValueTask<Catalog> ReadCatalogAsync(int databaseOid) => (await LoadAsync(databaseOid)).Current;

    public async ValueTask<bool> LockForSessionAsync(
        LockTag tag, LockMode mode, bool wait, TimeSpan? timeout, CancellationToken cancellation)
    {
        var request = new LockRequest(node.Membership.NewId(), _session, _session, tag, mode);
        var waiter = wait ? new LockWaiter(node, _session, _newest?.Id ?? 0, timeout, cancellation) : null;
        var isGranted = await node.Locks.AcquireAsync(request, waiter);
        _locks.AddRange(isGranted ? [request] : []);
        SessionLockChanges++;
        return isGranted;
    }

    public async ValueTask<bool> UnlockForSessionAsync(LockTag tag, LockMode mode)
    {
        if (_locks.FindLast(held => held.Tag == tag && held.Mode == mode) is not { } request)
        {
            return false;
        }

        _locks.Remove(request);
        SessionLockChanges++;
        await node.Locks.ReleaseAsync(request);
        return true;
    }

    public async ValueTask UnlockAllForSessionAsync()
    {
        foreach (var request in _locks)
        {
            await node.Locks.ReleaseAsync(request);
        }

        _locks.Clear();
        SessionLockChanges++;
    }

    public ValueTask<long[]> NextValuesAsync(SequenceDef sequence, int count) =>
        Calls.AskAsync(Counter(sequence).Next(sequence, count));

    public ValueTask SetSequenceAsync(SequenceDef sequence, long value, bool isCalled, bool onlyForward) =>
        new(Calls.WaitAsync(Counter(sequence).Set(sequence, value, isCalled, onlyForward)));

    public async ValueTask<(long Last, bool IsCalled)> ReadSequenceAsync(SequenceDef sequence)
    {
        var (last, isCalled) = await Calls.AskAsync(Counter(sequence).Read(sequence));
        return (last, isCalled);
    }

    public ValueTask<long> EstimateRowsAsync(TableDef root, IReadOnlyList<TableDef> leaves) =>
        Calls.AskAsync(node.Grains.Table(oid, root.Oid).EstimateRows([.. leaves]));

    public ValueTask<TableStatistics?> ReadStatisticsAsync(TableDef table) =>
        Calls.AskAsync(node.Grains.Table(oid, table.Oid).ReadStatistics());

    public async ValueTask WriteStatisticsAsync(TableDef table, TableStatistics statistics)
    {
        await Calls.WaitAsync(node.Grains.Table(oid, table.Oid).WriteStatistics(statistics));
        Usage.Of(table.Oid).Add(TableEvent.Analyze);
        Usage.Of(table.Oid).LastAnalyze = Moments.From(node.Time.GetUtcNow());
    }

    public async ValueTask VacuumAsync(IReadOnlyList<TableDef> leaves, bool full, CancellationToken cancellation)
    {
        // The first reply brings this gateway's report up to date, and the second call delivers it.
        var start = await Calls.AskAsync(node.Clock.NowAsync());
        await Calls.AskAsync(node.Clock.NowAsync());

        // Short readers, such as a background ANALYZE, would otherwise keep the deleted rows that VACUUM FULL is asked to drop.
        var waits = full && node.Clock.Horizon < start && Array.Exists(await ListRunsAsync(leaves), run => run.DeletedRows > 0);
        for (var polls = 0; waits && polls < ReaderPolls && node.Clock.Horizon < start; polls++)
        {
            await Task.Delay(ReaderPoll, node.Time, cancellation);
            await Calls.AskAsync(node.Clock.NowAsync());
        }

        foreach (var leaf in leaves)
        {
            await node.TendAsync(leaf, new VacuumJob(oid, leaf.StorageId, full), cancellation);
            Usage.Of(leaf.Oid).Add(TableEvent.Vacuum);
            Usage.Of(leaf.Oid).LastVacuum = Moments.From(node.Time.GetUtcNow());
        }
    }

    public async ValueTask<RunSummary[]> ListRunsAsync(IReadOnlyList<TableDef> leaves)
    {
        var committed = catalog.Current;
        var tables = leaves.GroupBy(leaf => committed.Find<TableDef>(leaf.Oid) is { } known ? committed.RootOf(known).Oid : leaf.Oid);
        var listed = await Calls.AskAsync(Task.WhenAll(tables.Select(table => node.Grains.Table(oid, table.Key).ListRuns([.. table]))));
        return [.. listed.SelectMany(runs => runs)];
    }

    public ValueTask CheckpointAsync(CancellationToken cancellation) =>
        new(Task.WhenAll(node.Catalogs.Cluster.Current.Shards().Select(shard => node.Shard(shard).Checkpoint())).WaitAsync(cancellation));

    public async ValueTask<TransactionCounts> CountTransactionsAsync()
    {
        var others = await Calls.AskAsync(Task.WhenAll(node.Membership.Others.Select(other => other.Gateway.CountTransactions())));
        return others.Aggregate(node.Counters.Counts, (sum, next) => new TransactionCounts(
            sum.Commits + next.Commits, sum.Rollbacks + next.Rollbacks, sum.TwoPhaseCommits + next.TwoPhaseCommits,
            sum.Deadlocks + next.Deadlocks));
    }

    public ValueTask<ShardStatus[]> ListShardsAsync() =>
        Calls.AskAsync(Task.WhenAll(node.Catalogs.Cluster.Current.Shards().Select(shard => node.Shard(shard).Describe())));

    public void StartJob(Engine.Sessions.SessionJob job) => node.StartJob(job).Ignore();

    public async ValueTask<BackgroundJob[]> ListFailedJobsAsync()
    {
        var asked = node.Membership.Others.Select(other => other.Gateway.ListFailedJobs()).Append(node.ListFailedJobs());
        return [.. (await Calls.AskAsync(Task.WhenAll(asked))).SelectMany(jobs => jobs)];
    }

    public ValueTask<SiloDescription[]> ListSilosAsync() => Calls.AskAsync(node.Cluster.GetSilos());

    public async ValueTask DisposeAsync()
    {
        await (_newest?.RollBackAsync() ?? default);
        await UnlockAllForSessionAsync();
    }

    private ISequenceGrain Counter(SequenceDef sequence) => node.Grains.GetGrain<ISequenceGrain>(sequence.CounterId);

    private ValueTask<CatalogSlot> LoadAsync(int databaseOid) => Calls.AskAsync(node.Catalogs.LoadAsync(databaseOid).AsTask());
}
