using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Transactions;

namespace Granary.Engine.Writing;

/// <summary>The changes of one batch of rows, gathered into one call for each shard.</summary>
internal sealed class ShardWrites(RunContext context)
{
    private readonly List<Entry> _entries = new(1);

    /// <summary>Adds rows for a leaf on a shard; they are at these positions of the statement's batch.</summary>
    public void Insert(TableDef leaf, int shard, Batch rows, long[]? ids, int[] positions) =>
        _entries.Add(new Entry(shard, new TableChange(leaf) { Inserted = rows, InsertedIds = ids }, positions));

    /// <summary>Adds removals, after all insertions have been added.</summary>
    public void Remove(TableDef leaf, int shard, RowAddresses rows, RowLockMode mode, RowPlace[]? movedTo)
    {
        var index = _entries.FindIndex(entry => entry.Shard == shard && entry.Change.Table.Oid == leaf.Oid);
        var entry = index < 0 ? new Entry(shard, new TableChange(leaf), []) : _entries[index];
        _entries.RemoveRange(Math.Max(index, 0), index < 0 ? 0 : 1);
        _entries.Insert(0, entry with { Change = entry.Change with { Removed = rows, Lock = mode, MovedTo = movedTo } });
    }

    /// <summary>
    /// Writes shard by shard in ascending order, which puts a replicated table's first copy first. Returns the positions of the rows
    /// that a shard refused for a key that <paramref name="tolerates"/> accepts, or null if rows to remove had changed.
    /// </summary>
    public async ValueTask<int[]?> SendAsync(Func<IndexDef, bool>? tolerates)
    {
        int[] refused = [];
        foreach (var shard in _entries.Count == 1
            ? [_entries[0].Shard] : _entries.Select(entry => entry.Shard).Distinct().Order().ToArray())
        {
            var entries = _entries.FindAll(entry =>
                entry.Shard == shard && !(entry.Positions is [var first, ..] && refused.Contains(first)));
            var changes = entries.ConvertAll(entry => entry.Change).ToArray();
            switch (changes.Length == 0 ? null
                : await context.Session.Transaction.WriteAsync(shard, changes, context.Snapshot, context.Cancellation))
            {
                case RowsChanged:
                    return null;
                case DuplicateKey duplicate:
                    var (_, change, positions) = entries[duplicate.Change];
                    var index = Array.Find(change.Table.StoredIndexes(), index => index.Oid == duplicate.IndexOid)!;
                    if (tolerates?.Invoke(index) != true)
                    {
                        var error = Violations.Duplicate(change.Table, index, change.Inserted!, duplicate.Row, context);
                        error.Row = positions[duplicate.Row];
                        throw error;
                    }

                    refused = [.. refused, .. entries.SelectMany(entry => entry.Positions)];
                    break;
            }
        }

        return refused;
    }

    private sealed record Entry(int Shard, TableChange Change, int[] Positions);
}
