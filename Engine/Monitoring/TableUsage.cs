using System.Collections.Concurrent;
using Granary.Engine.Catalogs;
using Granary.Engine.Transactions;

namespace Granary.Engine.Monitoring;

public enum TableEvent
{
    SequentialScan,
    IndexScan,
    Insert,
    Update,
    Delete,
    Vacuum,
    Analyze,
}

/// <summary>A count for each <see cref="TableEvent"/>.</summary>
public sealed record TableTotals(int TableOid, long[] Counts, long? LastVacuum, long? LastAnalyze);

/// <summary>What one gateway has done to the tables of one database.</summary>
public sealed class TableUsage(Func<Catalog> committed)
{
    /// <summary>Dropped tables are forgotten each time that this many tables have been added.</summary>
    private const int SweepPeriod = 4096;

    private readonly ConcurrentDictionary<int, TableCounters> _tables = [];
    private int _added;

    public TableCounters Of(int tableOid)
    {
        if (_tables.TryGetValue(tableOid, out var counters))
        {
            return counters;
        }

        var isDue = Interlocked.Increment(ref _added) % SweepPeriod == 0;
        foreach (var oid in isDue ? _tables.Keys.Where(oid => committed().Find<TableDef>(oid) is null) : [])
        {
            _tables.TryRemove(oid, out _);
        }

        return _tables.GetOrAdd(tableOid, new TableCounters());
    }

    /// <summary>Counts what a shard has taken. A replicated table's rows count on its first shard only.</summary>
    public void Count(int shard, TableChange[] changes)
    {
        foreach (var change in changes)
        {
            if (change.Table.Distribution is not { Kind: DistributionKind.Replicated } copies || copies.Shards[0] == shard)
            {
                var (counters, removed, inserted) = (Of(change.Table.Oid), change.Removed?.Ids.Length ?? 0, change.Inserted?.Count ?? 0);
                var updated = Math.Min(removed, inserted);
                counters.Add(TableEvent.Update, updated);
                counters.Add(TableEvent.Insert, inserted - updated);
                counters.Add(TableEvent.Delete, removed - updated);
            }
        }
    }

    public TableTotals[] List() =>
        [.. _tables.Select(pair => new TableTotals(pair.Key, [.. pair.Value.Counts], pair.Value.LastVacuum, pair.Value.LastAnalyze))];

    /// <summary>Plans keep their counters, so these are cleared and not replaced.</summary>
    public void Reset()
    {
        foreach (var counters in _tables.Values)
        {
            Array.Clear(counters.Counts);
            counters.LastVacuum = counters.LastAnalyze = null;
        }
    }
}

public sealed class TableCounters
{
    public long? LastVacuum { get; set; }

    public long? LastAnalyze { get; set; }

    internal long[] Counts { get; } = new long[(int)TableEvent.Analyze + 1];

    public void Add(TableEvent kind, long count = 1)
    {
        if (count != 0)
        {
            Interlocked.Add(ref Counts[(int)kind], count);
        }
    }
}
