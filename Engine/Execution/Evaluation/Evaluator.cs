using Granary.Engine.Expressions;

namespace Granary.Engine.Execution.Evaluation;

/// <summary>A compiled expression. It has no state of its own, so all executions of a plan share it.</summary>
internal abstract class Evaluator
{
    /// <summary>Compiles an expression over rows whose columns have these ids.</summary>
    public static Evaluator Compile(Expr expr, int[] layout)
    {
        StackGuard.Check();
        return expr switch
        {
            ColumnRef column when Array.LastIndexOf(layout, column.Id) is >= 0 and var position => new InputEvaluator(position),
            ColumnRef variable => new ValueEvaluator(expr.Type.Physical, context => context.Variable(variable.Id)),
            Parameter parameter => new ValueEvaluator(expr.Type.Physical, context => context.Input.Parameters[parameter.Index]),
            Constant constant => new ConstantEvaluator(constant),
            Relabel relabel => Compile(relabel.Operand, layout),
            Call { Function: Functions.AsyncFunction function } call => new AsyncCallEvaluator(call, function, layout),
            Call call => KernelEvaluator.For(call, layout),
            Comparison comparison => KernelEvaluator.For(comparison, layout),
            Not not => KernelEvaluator.For(not, layout),
            IsNull test => KernelEvaluator.For(test, layout),
            Junction junction => new JunctionEvaluator(junction, layout),
            Case choice => new CaseEvaluator(choice, layout),
            Coalesce choice => new CoalesceEvaluator(choice, layout),
            Let let => new LetEvaluator(let, layout),
            Quantified test => new QuantifiedEvaluator(test, layout),
            InArray test => new InArrayEvaluator(test, layout),
            InKeys test => new InKeysEvaluator(test, layout),
            MapElements map => new MapElementsEvaluator(map, layout),
            Subplan subplan => new SubplanEvaluator(subplan, layout),
            _ => throw new InvalidOperationException($"{expr.GetType().Name} cannot be evaluated."),
        };
    }

    public static Evaluator? CompileOptional(Expr? expr, int[] layout) => expr is null ? null : Compile(expr, layout);

    public static Evaluator[] CompileAll(IEnumerable<Expr> exprs, int[] layout) => [.. exprs.Select(expr => Compile(expr, layout))];

    public static int[] LayoutOf(IEnumerable<ColumnRef> columns) => [.. columns.Select(column => column.Id)];

    public static async ValueTask<Column[]> EvaluateAllAsync(Evaluator[] evaluators, Frame rows, RunContext context)
    {
        var columns = new Column[evaluators.Length];
        for (var i = 0; i < columns.Length; i++)
        {
            columns[i] = await evaluators[i].EvaluateAsync(rows, context);
        }

        return columns;
    }

    /// <summary>The result of work that is known not to wait, such as an expression of immutable functions.</summary>
    public static T Now<T>(ValueTask<T> work) =>
        work.IsCompleted ? work.GetAwaiter().GetResult() : throw SqlException.NotSupported("a function that waits in this place");

    /// <summary>One value for each row. There is at least one row.</summary>
    public abstract ValueTask<Column> EvaluateAsync(Frame rows, RunContext context);

    /// <summary>The value of an expression that reads no column.</summary>
    public virtual async ValueTask<object?> ValueAsync(RunContext context) => (await EvaluateAsync(Frame.Unit, context)).GetValue(0);

    /// <summary>The rows for which a condition is true.</summary>
    public virtual async ValueTask<Frame> FilterAsync(Frame rows, RunContext context) => rows.Subset(await SelectAsync(rows, context));

    public virtual async ValueTask<int[]> SelectAsync(Frame rows, RunContext context)
    {
        var condition = await EvaluateAsync(rows, context);
        using var loan = Scratch.Lend(context.Scratch);
        return Selections.True(condition);
    }

    private sealed class InputEvaluator(int position) : Evaluator
    {
        public override ValueTask<Column> EvaluateAsync(Frame rows, RunContext context)
        {
            using var loan = Scratch.Lend(context.Scratch);
            return new(rows[position]);
        }
    }

    private sealed class ConstantEvaluator(Constant constant) : Evaluator
    {
        private readonly Column _one = Column.Of(constant.Type.Physical, constant.Value);

        public override ValueTask<Column> EvaluateAsync(Frame rows, RunContext context) => new(Column.Repeat(_one, rows.Count));

        public override ValueTask<object?> ValueAsync(RunContext context) => new(constant.Value);
    }

    private sealed class ValueEvaluator(Physical physical, Func<RunContext, object?> read) : Evaluator
    {
        public override ValueTask<Column> EvaluateAsync(Frame rows, RunContext context) =>
            new(Column.Repeat(physical, read(context), rows.Count));

        public override ValueTask<object?> ValueAsync(RunContext context) => new(read(context));
    }

    private sealed class LetEvaluator(Let let, int[] layout) : Evaluator
    {
        private readonly Evaluator _value = Compile(let.Value, layout);
        private readonly Evaluator _body = Compile(let.Body, [.. layout, let.Id]);

        public override async ValueTask<Column> EvaluateAsync(Frame rows, RunContext context) =>
            await _body.EvaluateAsync(rows.With(await _value.EvaluateAsync(rows, context)), context);
    }
}
