using Granary.Storage.Indexes;
using Granary.Storage.Runs;
using Granary.Storage.Shards;
using Granary.Storage.Sorting;
using Granary.Storage.Tables;
using Granary.Storage.Versions;

namespace Granary.Storage.Upkeep;

/// <summary>
/// Flushes and merges: both sort the rows that some snapshot may still see into a new run, which takes over their stamps. The shape
/// must be a committed one. Rows and runs with more columns than it has are newer, and are left for the next time.
/// </summary>
public sealed class RunRewrites
{
    /// <summary>The rows that are decoded at once.</summary>
    internal const int StepRows = 8192;

    private readonly ShardState _shard;

    internal RunRewrites(ShardState shard) => _shard = shard;

    /// <summary>Turns the memtable's committed rows into a run: all, or only those within a bound.</summary>
    public async Task FlushAsync(TableShape shape, ColumnBound? only, CancellationToken cancellation)
    {
        using var job = await StoreJob.StartAsync(_shard, shape.StorageId, cancellation);
        if (job is null)
        {
            return;
        }

        var memtable = job.Memtable;
        var rows = memtable.Versions.SelectAll(new KeptView(job.Horizon), job.FreshRows);
        rows = Array.FindAll(rows, row => RowFormat.WidthOf(memtable.ValuesAt(row)) <= shape.Columns.Length);
        if (only is not null)
        {
            var values = memtable.Take(shape, [only.Ordinal], rows)[0];
            rows = [.. rows.Where((_, i) => values.GetValue(i) is { } value && only.Overlaps(value, value))];
        }

        if (rows.Length == 0 && (only is not null || memtable.Versions.GoneCount == 0))
        {
            job.Store.UnflushableBytes = only is null ? memtable.Size : job.Store.UnflushableBytes;
            return;
        }

        using var upload = new RunUpload(_shard, tablespaceOid: 0, cancellation);
        var moves = await WriteAsync(shape, [(memtable, rows)], upload, cancellation);
        lock (_shard.Gate)
        {
            var rest = CarryOver(memtable, moves is [var flushed] ? flushed.Positions : []);
            job.Switch([], PassStamps(moves), upload, (Memtable)rest.To, [.. moves, rest]);
            job.Store.UnflushableBytes = job.Store.Current.Memtable.Size;
        }
    }

    /// <summary>Does the merge that is most due, and says whether there was one.</summary>
    public async Task<bool> MergeDueAsync(TableShape shape, CancellationToken cancellation)
    {
        using var job = await StoreJob.StartAsync(_shard, shape.StorageId, cancellation);
        if (job is null || MergePolicy.Due(Fitting(job, shape), _shard.Services.MaxRunBytes) is not [_, ..] due)
        {
            return false;
        }

        await MergeAsync(job, shape, due, cancellation);
        return true;
    }

    /// <summary>Merges each tier's runs into as few as can be, without the deleted rows that no snapshot needs.</summary>
    public async Task MergeAllAsync(TableShape shape, CancellationToken cancellation)
    {
        using var job = await StoreJob.StartAsync(_shard, shape.StorageId, cancellation);
        foreach (var runs in job is null ? [] : MergePolicy.Full(Fitting(job, shape), _shard.Services.MaxRunBytes).ToArray())
        {
            await MergeAsync(job!, shape, runs, cancellation);
        }
    }

    private static Run[] Fitting(StoreJob job, TableShape shape) =>
        Array.FindAll(job.Runs, run => run.Descriptor.Width <= shape.Columns.Length);

    /// <summary>Gives the new run, if there is one, the stamps that its rows have by now. Under the gate.</summary>
    private static Run[] PassStamps(RowMove[] moves)
    {
        Array.ForEach(moves, move => move.From.Versions.CopyTo(move.To.Versions, move.Positions));
        return moves is [var first, ..] ? [(Run)first.To] : [];
    }

    private static async Task<RowMove[]> WriteAsync(
        TableShape shape, (Segment Segment, int[] Rows)[] inputs, RunUpload upload, CancellationToken cancellation)
    {
        var buffer = new RowBuffer(shape);
        int[] ordinals = [.. shape.AllOrdinals, RowBlock.RowId];
        foreach (var (segment, rows) in inputs)
        {
            foreach (var step in rows.Chunk(StepRows))
            {
                cancellation.ThrowIfCancellationRequested();
                var columns = await segment.TakeAsync(shape, ordinals, step, cancellation);
                buffer.Append(columns, columns[^1], step.Length);
            }
        }

        if (buffer.Count == 0)
        {
            return [];
        }

        var order = buffer.Order();
        var positions = PositionsOf(inputs, RowSorter.Invert(order));
        var indexes = new List<(int, IndexWriter)>();
        foreach (var oid in inputs.SelectMany(input => input.Segment.IndexOids).Distinct())
        {
            var entries = new IndexWriter();
            for (var i = 0; i < inputs.Length; i++)
            {
                await CopyEntriesAsync(await inputs[i].Segment.OpenIndexAsync(oid, cancellation), positions[i], entries, cancellation);
            }

            indexes.Add((oid, entries));
        }

        var run = await upload.WriteRunAsync(shape, buffer, order, indexes, new RowVersions());
        return [.. inputs.Select((input, i) => new RowMove(input.Segment, positions[i], run))];
    }

    private static int[][] PositionsOf((Segment Segment, int[] Rows)[] inputs, int[] places)
    {
        var next = 0;
        return Array.ConvertAll(inputs, input =>
        {
            var positions = new int[input.Rows is [.., var last] ? last + 1 : 0];
            Array.Fill(positions, -1);
            Array.ForEach(input.Rows, row => positions[row] = places[next++]);
            return positions;
        });
    }

    private static async Task CopyEntriesAsync(IOrderedIndex? index, int[] positions, IndexWriter into, CancellationToken cancellation)
    {
        var cursor = index?.Seek(KeyRange.Prefix(default), backward: false);
        while (cursor is not null && await cursor.MoveNextAsync(cancellation))
        {
            if (cursor.Row < positions.Length && positions[cursor.Row] >= 0)
            {
                into.Add(cursor.Key, positions[cursor.Row]);
            }
        }
    }

    private async Task MergeAsync(StoreJob job, TableShape shape, Run[] runs, CancellationToken cancellation)
    {
        var kept = new KeptView(job.Horizon);
        using var upload = new RunUpload(_shard, runs[0].Descriptor.Data.TablespaceOid, cancellation);
        var moves = await WriteAsync(shape, [.. runs.Select(run => (run, run.Versions.SelectAll(kept, run.Count)))], upload, cancellation);
        lock (_shard.Gate)
        {
            job.Switch(runs, PassStamps(moves), upload, memtable: null, moves);
        }
    }

    /// <summary>Makes a memtable of the rows that were not flushed, those that came meanwhile included. Under the gate.</summary>
    private RowMove CarryOver(Memtable memtable, int[] flushed)
    {
        var (next, positions) = (_shard.NewMemtable(), new int[memtable.Count]);
        for (var row = 0; row < positions.Length; row++)
        {
            var isDone = (row < flushed.Length && flushed[row] >= 0) || memtable.Versions.IsGarbage(row, _shard.Horizon);
            positions[row] = isDone ? -1 : next.AddFrom(memtable, row, _shard.Horizon);
        }

        return new RowMove(memtable, positions, next);
    }
}
