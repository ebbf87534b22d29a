using System.Runtime.CompilerServices;
using Granary.Storage.Indexes;
using Granary.Storage.Runs;
using Granary.Storage.Shards;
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
        var moves = await WriteAsync(shape, memtable, rows, upload, cancellation);
        lock (_shard.Gate)
        {
            var rest = CarryOver(memtable, rows);
            job.Switch([], PassStamps(moves), upload, (Memtable)rest.To, [.. moves, rest]);
            job.Store.UnflushableBytes = job.Store.Current.Memtable.Size;
        }
    }

    /// <summary>Does the merge that is most due, and says whether there was one.</summary>
    public async Task<bool> MergeDueAsync(TableShape shape, CancellationToken cancellation)
    {
        using var job = await StoreJob.StartAsync(_shard, shape.StorageId, cancellation);
        if (job is null || MergePolicy.Due(Fitting(job, shape), _shard.Services) is not [_, ..] due)
        {
            return false;
        }

        await MergeAsync(job, shape, due, cancellation);
        return true;
    }

    /// <summary>Merges each tier's runs into as few as can be, without the deleted rows that no snapshot needs.</summary>
    public async Task MergeAllAsync(TableShape shape, CancellationToken cancellation)
    {
        await MergeAmongAsync(shape, run => !run.IsCold, cancellation);
        await MergeAmongAsync(shape, run => run.IsCold, cancellation);
    }

    /// <summary>The same, for some of the runs.</summary>
    public Task MergeAmongAsync(TableShape shape, Func<RunDescriptor, bool> chosen, CancellationToken cancellation) => MergeEachAsync(
        shape, runs => MergePolicy.Full(Array.FindAll(runs, run => chosen(run.Descriptor)), shape, _shard.Services), cancellation);

    /// <summary>Rewrites the cold runs whose rows are mostly deleted.</summary>
    public Task RewriteColdAsync(TableShape shape, CancellationToken cancellation) =>
        MergeEachAsync(shape, runs => runs.Where(run => run.Descriptor.IsCold && MergePolicy.IsStale(run)).Chunk(1), cancellation);

    private static Run[] Fitting(StoreJob job, TableShape shape) =>
        Array.FindAll(job.Runs, run => run.Descriptor.Width <= shape.Columns.Length);

    /// <summary>Gives the new runs the stamps that their rows have by now. Under the gate.</summary>
    private static Run[] PassStamps(RowMove[] moves)
    {
        Array.ForEach(moves, move => move.From.Versions.CopyTo(move.To.Versions, move.Positions));
        return [.. moves.Select(move => (Run)move.To).Distinct()];
    }

    /// <summary>Writes a run for each bucket.</summary>
    private async Task<RowMove[]> WriteAsync(
        TableShape shape, Memtable memtable, int[] rows, RunUpload upload, CancellationToken cancellation)
    {
        var (buffer, moves) = (new RowBuffer(shape), new List<RowMove>());
        foreach (var step in rows.Chunk(StepRows))
        {
            cancellation.ThrowIfCancellationRequested();
            var columns = memtable.Take(shape, [.. shape.AllOrdinals, RowBlock.RowId], step);
            buffer.Append(columns, columns[^1], step.Length);
        }

        foreach (var (bucket, order) in buffer.Order())
        {
            var positions = Enumerable.Repeat(-1, rows[^1] + 1).ToArray();
            for (var place = 0; place < order.Length; place++)
            {
                positions[rows[order[place]]] = place;
            }

            moves.Add(new RowMove(memtable, positions, await upload.WriteRunAsync(
                shape, buffer.InOrder(order, _shard.NewRowIds), bucket, IndexesOfAsync([memtable], [positions], cancellation),
                new RowVersions())));
        }

        return [.. moves];
    }

    /// <summary>One index at a time, with its entries at their new positions.</summary>
    private static async IAsyncEnumerable<(int, IndexWriter)> IndexesOfAsync(
        Segment[] inputs, int[][] positions, [EnumeratorCancellation] CancellationToken cancellation)
    {
        foreach (var oid in inputs.SelectMany(input => input.IndexOids).Distinct())
        {
            var entries = new IndexWriter();
            for (var i = 0; i < inputs.Length; i++)
            {
                await CopyEntriesAsync(await inputs[i].OpenIndexAsync(oid, cancellation), positions[i], entries, cancellation);
            }

            yield return (oid, entries);
        }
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

    private async Task MergeEachAsync(TableShape shape, Func<Run[], IEnumerable<Run[]>> choose, CancellationToken cancellation)
    {
        using var job = await StoreJob.StartAsync(_shard, shape.StorageId, cancellation);
        foreach (var runs in job is null ? [] : choose(Fitting(job, shape)).ToArray())
        {
            await MergeAsync(job!, shape, runs, cancellation);
        }
    }

    private async Task MergeAsync(StoreJob job, TableShape shape, Run[] runs, CancellationToken cancellation)
    {
        using var upload = new RunUpload(_shard, runs[0].Descriptor.Data.TablespaceOid, cancellation);
        Task<RowMove[]> WriteMergedAsync() => WriteAsync(shape, runs, job.Horizon, upload, cancellation);
        var moves = await (runs[0].Descriptor.IsCold ? job.AsideAsync(WriteMergedAsync) : WriteMergedAsync());
        lock (_shard.Gate)
        {
            job.Switch(runs, PassStamps(moves), upload, memtable: null, moves);
        }
    }

    private async Task<RowMove[]> WriteAsync(TableShape shape, Run[] runs, long horizon, RunUpload upload, CancellationToken cancellation)
    {
        var first = runs[0].Descriptor;
        using var turn = await _shard.Services.TakeTurnAsync(runs.Sum(MergePolicy.MemoryFor), first.IsCold, cancellation);
        var merged = await MergedRows.OrderAsync(shape, runs, new KeptView(horizon), cancellation);
        var run = merged.Rows(cancellation) is { Count: > 0 } rows
            ? await upload.WriteRunAsync(
                shape with { Bucketing = first.Bucketing }, rows, first.Bucket, IndexesOfAsync(runs, merged.Positions, cancellation),
                new RowVersions())
            : null;
        return run is null ? [] : [.. runs.Zip(merged.Positions, (old, positions) => new RowMove(old, positions, run))];
    }

    /// <summary>Makes a memtable of the rows that were not flushed, those that came meanwhile included. Under the gate.</summary>
    private RowMove CarryOver(Memtable memtable, int[] flushed)
    {
        var (next, positions) = (_shard.NewMemtable(), new int[memtable.Count]);
        Array.ForEach(flushed, row => positions[row] = -1);
        for (var row = 0; row < positions.Length; row++)
        {
            var isDone = positions[row] < 0 || memtable.Versions.IsGarbage(row, _shard.Horizon);
            positions[row] = isDone ? -1 : next.AddFrom(memtable, row, _shard.Horizon);
        }

        return new RowMove(memtable, positions, next);
    }
}
