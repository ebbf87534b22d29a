using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Hashing;

namespace Granary.Engine.Execution.Spilling;

/// <summary>Keeps the first row for each key. Once its table is full, the rows of unknown keys wait on disk until the end.</summary>
internal sealed class DistinctRows(SqlType[] keyTypes, RunContext context, int depth = 0) : IDisposable
{
    private readonly MemoryGrant _grant = new(context);
    private KeyTable? _seen = new(keyTypes);
    private HashPartitions? _later;

    /// <summary>Gives the rows that are known to be the first of their keys. The keys are the batch's last columns.</summary>
    public int[] Add(Batch rows)
    {
        var keys = rows.Columns[^keyTypes.Length..];
        if (_later is not null)
        {
            var ids = _seen!.Find(keys, rows.Count);
            var unknown = rows.Take(Selections.Where(rows.Count, row => ids[row] < 0));
            _later.Add(unknown, unknown.Columns[^keyTypes.Length..]);
            return [];
        }

        var fresh = _seen!.InsertNew(keys, rows.Count);
        if (fresh.Length > 0 && !_grant.TryAdd(KeyTable.SizeOf(keys, rows.Count, fresh.Length)) && depth < HashPartitions.MaxDepth)
        {
            _later = new HashPartitions(keyTypes, depth, context);
        }

        return fresh;
    }

    /// <summary>The first rows that <see cref="Add"/> has held back.</summary>
    public async IAsyncEnumerable<Batch> FinishAsync()
    {
        _seen = null;
        _grant.Dispose();
        for (var part = 0; _later is not null && part < HashPartitions.Count; part++)
        {
            using var inner = new DistinctRows(keyTypes, context, depth + 1);
            await foreach (var rows in _later.Read(part).Select(rows => rows.Take(inner.Add(rows))).Concat(inner.FinishAsync()))
            {
                if (rows.Count > 0)
                {
                    yield return rows;
                }
            }
        }
    }

    public void Dispose()
    {
        _grant.Dispose();
        _later?.Dispose();
    }
}
