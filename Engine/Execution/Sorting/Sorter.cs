using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Operators;
using Granary.Engine.Execution.Spilling;

namespace Granary.Engine.Execution.Sorting;

/// <summary>Sorts rows: in memory if they fit, else as sorted runs on disk that are merged by their encoded keys.</summary>
internal sealed class Sorter(SortOrder[] orders, Func<Batch, ValueTask<Column[]>> comparableKeys, RunContext context) : IDisposable
{
    /// <summary>A merge holds one batch of each run.</summary>
    private const int MostRuns = 200;

    private const int RunBatchRows = Batch.PreferredRows / 2;

    /// <summary>What a held row costs beside its values: its copy in one batch, its word and its place in the order.</summary>
    private const int RowOverhead = 32;

    private readonly MemoryGrant _grant = new(context);
    private readonly List<Batch> _held = [];
    private List<List<SpilledBatch>> _runs = [];
    private SpillFile? _file;
    private int _width;
    private int _runsWritten;

    public bool HasSpilled => _file is not null;

    public long SpilledBytes => _file?.Length ?? 0;

    public async ValueTask AddAsync(Batch rows)
    {
        _held.Add(rows);
        if (!_grant.TryAdd(rows.EstimateSize() + ((long)rows.Count * RowOverhead)))
        {
            await SpillAsync();
        }
    }

    public async IAsyncEnumerable<Batch> ReadAsync()
    {
        if (_file is null)
        {
            var (rows, order, _) = await OrderAsync();
            foreach (var batch in Operator.InBatches(rows, order))
            {
                yield return batch;
            }

            yield break;
        }

        await SpillAsync();
        await foreach (var block in Merge())
        {
            yield return new Frame(_width, block.Count, block.Read).ToBatch();
        }
    }

    public void Dispose()
    {
        _grant.Dispose();
        _file?.Dispose();
    }

    private async ValueTask<(Batch Rows, int[] Order, Column[] Keys)> OrderAsync()
    {
        if (_held.Count == 0)
        {
            return (Batch.Unit, [], []);
        }

        var rows = Batch.Concat(_held);
        _held.Clear();
        var keys = await comparableKeys(rows);
        _width = rows.Columns.Length;
        return (rows, RowOrder.Of(keys, orders, rows.Count, context.Cancellation), keys);
    }

    private async ValueTask SpillAsync()
    {
        _file ??= new SpillFile(context.Memory);
        await WriteRunAsync(_file);
        _grant.Dispose();
        if (_runs.Count == MostRuns)
        {
            using var shorter = _file;
            var merged = Merge();
            _file = new SpillFile(context.Memory);
            _runs = [await merged.Select(block => _file.Write(new Frame(_width + 1, block.Count, block.Read).ToBatch())).ToListAsync()];
        }
    }

    private async ValueTask WriteRunAsync(SpillFile file)
    {
        var (rows, order, keys) = await OrderAsync();
        var number = _runsWritten++;

        // The run's number ends each key, which keeps equal rows in the order of their arrival.
        Column KeysOf(int[] chunk) => KeyEncoder.Encode(
            [.. keys.Select(key => key.Take(chunk)), Column.Repeat(Physical.Int32, number, chunk.Length)], [.. orders, default],
                chunk.Length);
        _runs.Add([.. order.Chunk(RunBatchRows)
            .Select(chunk => file.Write(new Batch([.. rows.Take(chunk).Columns, KeysOf(chunk)], chunk.Length)))]);
    }

    private IAsyncEnumerable<RowBlock> Merge() => SortedMerge.Of(
        [.. _runs.Select(run => _file!.ReadAsync(run, context).Select(RowBlock.Of))], block =>
            new KeyRows([block.Read(_width)], block.Count));
}
