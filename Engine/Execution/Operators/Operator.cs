using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Windows;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Writing;

namespace Granary.Engine.Execution.Operators;

/// <summary>A compiled step of a plan. It has no state of its own, so all executions share it. It never yields an empty batch.</summary>
internal abstract class Operator(PlanNode node)
{
    private readonly ColumnRef[] _output = node.Output();

    public PlanNode Step { get; } = node;

    public int[] Layout => field ??= Evaluator.LayoutOf(_output);

    public static Operator Compile(PlanNode node) => node is not (TableScan { Filter: null } or Motion) && PipelineOperator.EndsAt(node)
        ? new PipelineOperator(CompileStep(node))
        : CompileStep(node);

    /// <summary>If it ends a pipeline, its caller decides where that makes its columns.</summary>
    private static Operator CompileStep(PlanNode node)
    {
        StackGuard.Check();
        Operator compiled = node switch
        {
            TableScan scan => new TableScanOperator(scan),
            SystemScan scan => new SystemScanOperator(scan),
            ValuesScan values => new ValuesOperator(values),
            BufferScan scan => new BufferScanOperator(scan),
            Filter filter => new FilterOperator(filter, CompileStep(filter.Input)),
            Project project => new ProjectOperator(project, CompileStep(project.Input)),
            ProjectSet project => new ProjectSetOperator(project, Compile(project.Input)),
            Sort sort => new SortOperator(sort, Compile(sort.Input)),
            Limit limit => new LimitOperator(limit, Compile(limit.Input)),
            FirstPerKey first => new FirstPerKeyOperator(first, Compile(first.Input)),
            Aggregate aggregate => new AggregateOperator(aggregate, CompileStep(aggregate.Input)),
            Window window => new WindowOperator(window, Compile(window.Input)),
            Join { IsLateral: true } join => new LateralJoinOperator(join, Compile(join.Left), Compile(join.Right)),
            Join { Method: JoinMethod.Merge } join => new JoinOperator(join, Compile(join.Left), Compile(join.Right)),
            Join join => new JoinOperator(join, CompileStep(join.Left), Compile(join.Right)),
            Append append => new AppendOperator(append, Array.ConvertAll(append.Branches, Compile)),
            SetDifference set => new SetDifferenceOperator(set, Compile(set.Left), Compile(set.Right)),
            CommonRows common => new CommonRowsOperator(common, Compile(common.Definition), Compile(common.Body)),
            Recursion recursion => new RecursionOperator(recursion, Compile(recursion.Seed), Compile(recursion.Step)),
            Remote remote => new RemoteOperator(remote),
            Motion motion => new MotionOperator(motion),
            LockRows locking => new LockRowsOperator(locking, Compile(locking.Input)),
            Modify modify => new ModifyOperator(modify, Compile(modify.Input)),
            _ => throw new InvalidOperationException($"{node.GetType().Name} cannot be run."),
        };
        return node.Probe == 0 ? compiled : new Profiling.ProbedOperator(node, compiled);
    }

    /// <summary>Cuts rows into batches of the preferred size, in the given order.</summary>
    public static IEnumerable<Batch> InBatches(Batch rows, int[] order)
    {
        for (var start = 0; start < order.Length; start += Batch.PreferredRows)
        {
            yield return rows.Take(order.AsSpan(start, Math.Min(Batch.PreferredRows, order.Length - start)));
        }
    }

    public abstract IAsyncEnumerable<Batch> Run(RunContext context);

    /// <summary>Runs it with rows in the variable that its <see cref="BufferScan"/>s read.</summary>
    public async IAsyncEnumerable<Batch> RunOver(int variable, IAsyncEnumerable<Batch> rows, RunContext context)
    {
        await using var buffer = new RowBuffer(rows, context);
        await foreach (var batch in Run(context.Bind(variable, buffer)))
        {
            yield return batch;
        }
    }

    /// <summary>All rows in one batch; it stops early once it has <paramref name="enough"/>.</summary>
    public async ValueTask<Batch> CollectAsync(RunContext context, int enough = int.MaxValue)
    {
        StackGuard.Check();
        var (parts, count) = (new List<Batch>(), 0L);
        await foreach (var batch in Run(context))
        {
            parts.Add(batch);
            if ((count += batch.Count) >= enough)
            {
                break;
            }
        }

        return parts.Count == 0 ? Nulls(0) : Batch.Concat(parts);
    }

    /// <summary>Rows of its output's shape in which every value is NULL.</summary>
    public Batch Nulls(int count) => new(Array.ConvertAll(_output, column => Column.Repeat(column.Type.Physical, null, count)), count);
}
