using Granary.Engine.Expressions;
using Granary.Engine.Functions;

namespace Granary.Engine.Execution.Evaluation;

/// <summary>Evaluates all operands, then a kernel: once if they are constant, and once for each entry if one is dictionary-coded.</summary>
internal sealed class KernelEvaluator(Expr expr, int[] layout, ScalarKernel kernel, bool isVolatile = false) : Evaluator
{
    private readonly Evaluator[] _operands = CompileAll(expr.Operands(), layout);
    private readonly SqlType[] _types = Array.ConvertAll(expr.Operands(), operand => operand.Type);

    // Kernels of containers and users' functions are left to make, and to keep, columns as they like.
    private readonly bool _takesLoans = expr is not Call { Function.Routine: not null } && expr.Operands().Append(expr).All(part =>
        part.Type.Physical != Physical.Bytes || part.Type.Category == BuiltinTypes.Text.Category);
    private readonly bool _hasOneInput = expr.Operands().Count(operand => operand is not (Constant or Parameter)) == 1;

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
        var (operand, negated) = (operands[0].As<bool>(), Scratch.New<bool>(count));
        negated.AsSpan(0, count).Fill(true);
        RowFlags.Combine(negated.AsSpan(0, count), operand.Span, FlagRule.Unless);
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
        using var loan = Scratch.Lend(_takesLoans ? context.Scratch : null);
        return rows.Count == 1 || isVolatile ? kernel(arguments, rows.Count, call) : Apply(arguments, rows.Count, call, context);
    }

    private Column Apply(Column[] arguments, int count, CallContext call, RunContext context)
    {
        var varying = Array.FindIndex(arguments, static argument => argument is not ConstantColumn);
        if (varying < 0)
        {
            return Column.Repeat(kernel(Array.ConvertAll(arguments, static argument => ((ConstantColumn)argument).One), 1, call), count);
        }

        return (arguments[varying] is DictionaryColumn coded
            && Array.FindIndex(arguments, varying + 1, static argument => argument is not ConstantColumn) < 0
                ? DictionaryMemo.Of(this, _hasOneInput, context).Apply(coded, OfEntries)
                : null)
            ?? kernel(arguments, count, call);

        Column OfEntries(Column entries) => kernel(
            Array.ConvertAll(arguments, given => given is ConstantColumn constant ? Column.Repeat(constant.One, entries.Length) : entries),
            entries.Length, call);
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
