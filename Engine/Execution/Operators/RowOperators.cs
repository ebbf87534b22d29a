using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

internal sealed class SystemScanOperator(SystemScan scan) : Operator(scan)
{
    private readonly int[] _ordinals = Array.ConvertAll(scan.Columns, column => column.Ordinal);
    private readonly Evaluator? _key = scan.Key is null ? null : Evaluator.Compile(scan.Key.Value, []);

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        var request = new Catalogs.SystemRequest(_ordinals, _key is null ? null : (scan.Key!.Ordinal, await _key.ValueAsync(context)));
        await foreach (var batch in scan.Relation.Read(context.Session, request).Where(batch => batch.Count > 0))
        {
            var columns = batch.Select(_ordinals).Columns;
            for (var i = 0; i < columns.Length; i++)
            {
                columns[i] = scan.Relation.Measured.TryGetValue(scan.Relation.Columns[_ordinals[i]].Name, out var measure)
                    ? await measure(context.Session, batch)
                    : columns[i];
            }

            yield return new Batch(columns, batch.Count);
        }
    }
}

internal sealed class ValuesOperator(ValuesScan values) : Operator(values)
{
    // A long list is mostly constants, which need no evaluator.
    private readonly Evaluator?[][] _tuples =
        Array.ConvertAll(values.Tuples, tuple => Array.ConvertAll(tuple, value => value is Constant ? null : Evaluator.Compile(value, [])));

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        for (var start = 0; start < _tuples.Length; start += Batch.PreferredRows)
        {
            var count = Math.Min(Batch.PreferredRows, _tuples.Length - start);
            var builders = Array.ConvertAll(values.Columns, column => ColumnBuilder.For(column.Type.Physical, count));
            for (var row = start; row < start + count; row++)
            {
                for (var i = 0; i < builders.Length; i++)
                {
                    builders[i].AppendValue(_tuples[row][i] is { } value
                        ? await value.ValueAsync(context) : ((Constant)values.Tuples[row][i]).Value);
                }
            }

            yield return new Batch(Array.ConvertAll(builders, builder => builder.Build()), count);
        }
    }
}

internal sealed class FilterOperator(Filter filter, Operator input) : Operator(filter)
{
    private readonly Evaluator _condition = Evaluator.Compile(filter.Condition, input.Layout);

    // A condition that reads nothing of the input decides for all rows, and may spare running the input.
    private readonly bool _isGate = !filter.Condition.ColumnIds().Overlaps(input.Layout) && !filter.Condition.IsVolatile();

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        if (_isGate && (await _condition.FilterAsync(new Frame(input.Nulls(1)), context)).Count == 0)
        {
            yield break;
        }

        await foreach (var batch in input.Run(context))
        {
            var passed = _isGate ? new Frame(batch) : await _condition.FilterAsync(new Frame(batch), context);
            if (passed.Count > 0)
            {
                yield return passed.ToBatch(passed.Width, context.Scratch);
            }
        }
    }
}

internal sealed class ProjectOperator(Project project, Operator input) : Operator(project)
{
    private readonly RowEvaluator _items = new(Array.ConvertAll(project.Items, item => item.Value), input.Layout);

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        StackGuard.Check();
        await foreach (var batch in input.Run(context))
        {
            yield return await _items.EvaluateAsync(new Frame(batch), context);
        }
    }
}

internal sealed class AppendOperator(Append append, Operator[] branches) : Operator(append)
{
    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        StackGuard.Check();
        foreach (var branch in branches)
        {
            await foreach (var batch in branch.Run(context))
            {
                yield return batch;
            }
        }
    }
}
