using Granary.Engine.Expressions;
using Granary.Engine.Functions;

namespace Granary.Engine.Execution.Evaluation;

/// <summary>Evaluates all operands, then a kernel: once if they are constant, and once for each entry if one is dictionary-coded.</summary>
internal sealed class KernelEvaluator(Expr expr, int[] layout, ScalarKernel kernel, bool isVolatile = false) : Evaluator
{
    private readonly Evaluator[] _operands = CompileAll(expr.Operands(), layout);
    private readonly SqlType[] _types = Array.ConvertAll(expr.Operands(), operand => operand.Type);

    public static Evaluator For(Call call, int[] layout) => call.Function is ScalarFunction function
        ? new KernelEvaluator(call, layout, function.Kernel, function.Volatility == Volatility.Volatile)
        : throw new SqlException(SqlState.FeatureNotSupported, "set-valued function called in context that cannot accept a set");

    public static Evaluator For(Comparison comparison, int[] layout)
    {
        var type = comparison.Left.Type;
        return new KernelEvaluator(
            comparison, layout, (sides, _, _) =>
                Comparisons.Compare(comparison.Op, type.ToComparable(sides[0]), type.ToComparable(sides[1])));
    }

    public static Evaluator For(Not not, int[] layout) => new KernelEvaluator(not, layout, static (operands, count, _) =>
    {
        var operand = operands[0].As<bool>();
        var negated = new bool[count];
        for (var row = 0; row < count; row++)
        {
            negated[row] = !operand.Values[row];
        }

        return new Column<bool>(negated, operand.Nulls, count);
    });

    public static Evaluator For(IsNull test, int[] layout) => new KernelEvaluator(
        test, layout, static (operands, count, _) => new Column<bool>(Selections.AnyNull(operands, count) ?? new bool[count]));

    public override async ValueTask<Column> EvaluateAsync(Frame rows, RunContext context)
    {
        StackGuard.Check();
        var arguments = new Column[_operands.Length];
        for (var i = 0; i < arguments.Length; i++)
        {
            arguments[i] = await _operands[i].EvaluateAsync(rows, context);
        }

        var call = new CallContext(_types, expr.Type, context);
        return rows.Count == 1 || isVolatile ? kernel(arguments, rows.Count, call) : Apply(arguments, rows.Count, call);
    }

    private Column Apply(Column[] arguments, int count, CallContext call)
    {
        var varying = Array.FindIndex(arguments, static argument => argument is not ConstantColumn);
        if (varying < 0)
        {
            return Column.Repeat(kernel(Array.ConvertAll(arguments, static argument => ((ConstantColumn)argument).One), 1, call), count);
        }

        if (arguments[varying] is DictionaryColumn coded && coded.Dictionary.Length * 2 <= count
            && Array.FindIndex(arguments, varying + 1, static argument => argument is not ConstantColumn) < 0)
        {
            var size = coded.Dictionary.Length;
            var entries = Array.ConvertAll(arguments, argument =>
                argument is ConstantColumn constant ? Column.Repeat(constant.One, size) : coded.Dictionary);
            try
            {
                return coded.WithDictionary(kernel(entries, size, call));
            }
            catch (SqlException)
            {
                // The entry at fault may be one that no row here has. If a row does have it, the error comes again below.
            }
        }

        return kernel(arguments, count, call);
    }
}

/// <summary>Calls a function that may wait, row by row.</summary>
internal sealed class AsyncCallEvaluator(Call call, AsyncFunction function, int[] layout) : Evaluator
{
    private readonly Evaluator[] _operands = CompileAll(call.Arguments, layout);
    private readonly SqlType[] _types = Array.ConvertAll(call.Arguments, argument => argument.Type);

    public override async ValueTask<Column> EvaluateAsync(Frame rows, RunContext context)
    {
        StackGuard.Check();
        var arguments = await EvaluateAllAsync(_operands, rows, context);
        if (function.Repeated is not null && rows.Count > 1
            && Array.TrueForAll(arguments, argument => argument is ConstantColumn && !argument.IsNull(0)))
        {
            return await function.Repeated(
                Array.ConvertAll(arguments, argument => argument.GetValue(0)), rows.Count, new CallContext(_types, call.Type, context));
        }

        var results = ColumnBuilder.For(call.Type.Physical, rows.Count);
        for (var row = 0; row < rows.Count; row++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            var values = Array.ConvertAll(arguments, argument => argument.GetValue(row));
            var isNull = function.IsStrict && values.Contains(null);
            results.AppendValue(isNull ? null : await function.Body(values, new CallContext(_types, call.Type, context)));
        }

        return results.Build();
    }
}
