using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

internal sealed class ProjectSetOperator(ProjectSet project, Operator input) : Operator(project)
{
    private readonly Evaluator[][] _arguments = Array.ConvertAll(
        project.Calls,
        call => Evaluator.CompileAll(call.Call is Call { Function: SetFunction } set ? set.Arguments : [call.Call], input.Layout));

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        await foreach (var batch in input.Run(context))
        {
            var arguments = new Column[_arguments.Length][];
            for (var i = 0; i < arguments.Length; i++)
            {
                arguments[i] = await Evaluator.EvaluateAllAsync(_arguments[i], new Frame(batch), context);
            }

            // Calls often give few rows each, which are collected to full batches.
            var (pending, pendingRows) = (new List<Batch>(), 0);
            for (var row = 0; row < batch.Count; row++)
            {
                var ordinal = 0L;
                await foreach (var rows in RowsOf(arguments, row, context))
                {
                    context.Cancellation.ThrowIfCancellationRequested();
                    Column[] ordinality = project.Ordinality is null
                        ? []
                        : [new Column<long>([.. Enumerable.Range(1, rows.Count).Select(n => ordinal + n)])];
                    pending.Add(new Batch([.. batch.Columns.Select(column => Column.Repeat(column.Take([row]), rows.Count)),
                        .. rows.Columns, .. ordinality], rows.Count));
                    (ordinal, pendingRows) = (ordinal + rows.Count, pendingRows + rows.Count);
                    if (pendingRows >= Batch.PreferredRows / 2)
                    {
                        yield return Batch.Concat(pending);
                        (pending, pendingRows) = ([], 0);
                    }
                }
            }

            if (pendingRows > 0)
            {
                yield return Batch.Concat(pending);
            }
        }
    }

    private IAsyncEnumerable<Batch> RowsOf(Column[][] arguments, int row, RunContext context) =>
        arguments.Length == 1 ? RowsOf(project.Calls[0], arguments[0], row, context) : SideBySide(arguments, row, context);

    private static IAsyncEnumerable<Batch> RowsOf(RowCall call, Column[] arguments, int row, RunContext context)
    {
        if (call.Call is not Call { Function: SetFunction function } set)
        {
            return new[] { new Batch([arguments[0].Take([row])], 1) }.ToAsyncEnumerable();
        }

        var values = Array.ConvertAll(arguments, argument => argument.GetValue(row));
        var types = Array.ConvertAll(set.Arguments, argument => argument.Type);
        return function.IsStrict && values.Contains(null)
            ? AsyncEnumerable.Empty<Batch>()
            : function.Body(values, new CallContext(types, set.Type, context)).Where(batch => batch.Count > 0);
    }

    private async IAsyncEnumerable<Batch> SideBySide(Column[][] arguments, int row, RunContext context)
    {
        var results = new List<Batch>[arguments.Length];
        for (var i = 0; i < results.Length; i++)
        {
            results[i] = await RowsOf(project.Calls[i], arguments[i], row, context).ToListAsync(context.Cancellation);
        }

        var count = results.Max(batches => batches.Sum(batch => batch.Count));
        if (count > 0)
        {
            var columns = project.Calls.SelectMany((call, i) => call.Columns.Select((column, position) => Column.Concat(
            [
                .. results[i].Select(batch => batch.Columns[position]),
                Column.Repeat(column.Type.Physical, null, count - results[i].Sum(batch => batch.Count)),
            ])));
            yield return new Batch([.. columns], count);
        }
    }
}
