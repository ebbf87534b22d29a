using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Hashing;
using Granary.Engine.Execution.Spilling;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

/// <summary>Rows that several scans read. They are fetched from their source only as far as any scan has come.</summary>
internal sealed class RowBuffer(IAsyncEnumerable<Batch> source, RunContext context) : IAsyncDisposable
{
    private readonly IAsyncEnumerator<Batch> _source = source.GetAsyncEnumerator();
    private readonly Spool _batches = new(context);
    private bool _ended;

    public async IAsyncEnumerable<Batch> Read()
    {
        for (var next = 0; next < _batches.Count || await FetchAsync(); next++)
        {
            yield return _batches[next];
        }
    }

    public async ValueTask<bool> FetchAsync()
    {
        _ended = _ended || !await _source.MoveNextAsync();
        if (!_ended)
        {
            _batches.Add(_source.Current);
        }

        return !_ended;
    }

    public ValueTask DisposeAsync()
    {
        _batches.Dispose();
        return _source.DisposeAsync();
    }
}

internal sealed class BufferScanOperator(BufferScan scan) : Operator(scan)
{
    private readonly Evaluator _buffer = Evaluator.Compile(scan.Buffer, []);
    private readonly int[] _ordinals = Array.ConvertAll(scan.Columns, column => column.Ordinal);

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        await foreach (var batch in ((RowBuffer)(await _buffer.ValueAsync(context))!).Read())
        {
            yield return batch.Select(_ordinals);
        }
    }
}

internal sealed class CommonRowsOperator(CommonRows common, Operator definition, Operator body) : Operator(common)
{
    private readonly bool _writes = common.Definition.Steps().Any(step => step is Modify);

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        await using var buffer = new RowBuffer(definition.Run(context), context);
        await foreach (var batch in body.Run(context.Bind(common.Buffer.Id, buffer)))
        {
            yield return batch;
        }

        var changed = context.RowsChanged;
        while (_writes && await buffer.FetchAsync())
        {
            context.Cancellation.ThrowIfCancellationRequested();
        }

        context.RowsChanged = changed;
    }
}

internal sealed class RecursionOperator(Recursion recursion, Operator seed, Operator step) : Operator(recursion)
{
    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        var seen = recursion.IsDistinct ? new KeyTable(Array.ConvertAll(recursion.Columns, column => column.Type)) : null;
        var round = seed.Run(context);
        while (true)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            var found = new List<Batch>();
            await foreach (var batch in round)
            {
                var fresh = seen is null ? batch : batch.Take(seen.InsertNew(batch.Columns, batch.Count));
                if (fresh.Count > 0)
                {
                    found.Add(fresh);
                    yield return fresh;
                }
            }

            if (found.Count == 0)
            {
                yield break;
            }

            round = step.RunOver(recursion.Buffer.Id, found.ToAsyncEnumerable(), context);
        }
    }
}
