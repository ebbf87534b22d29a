using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Rules;

/// <summary>Stops reading, computing and carrying the columns that nothing above needs.</summary>
internal sealed class PruneColumns(Catalog catalog)
{
    /// <summary>The result gives exactly <paramref name="output"/>.</summary>
    public static PlanNode Apply(PlanNode plan, ColumnRef[] output, Catalog catalog) => new PruneColumns(catalog).Exactly(plan, output);

    private PlanNode Exactly(PlanNode node, ColumnRef[] output) => Prune(node, [.. output.Select(column => column.Id)]).Keep(output);

    /// <summary>The result gives at least the needed columns.</summary>
    private PlanNode Prune(PlanNode node, HashSet<int> needed)
    {
        StackGuard.Check();
        bool IsNeeded(ColumnRef column) => needed.Contains(column.Id);
        switch (node)
        {
            case TableScan scan:
                var filtered = scan.Filter?.ColumnIds() ?? [];
                var extra = Array.FindAll(scan.Columns, column => !IsNeeded(column.Column) && filtered.Contains(column.Column.Id));
                return scan
                    with
                { Columns = [.. scan.Columns.Where(column => IsNeeded(column.Column)), .. extra], FilterOnly = extra.Length };
            case SystemScan system:
                return system with { Columns = Array.FindAll(system.Columns, column => IsNeeded(column.Column)) };
            case Append append:
                int[] kept = [.. Enumerable.Range(0, append.Columns.Length).Where(i => IsNeeded(append.Columns[i]))];
                return append.MapInputs(branch => Exactly(branch, Execution.Evaluation.Selections.Pick(branch.Output(), kept)))
                    is Append pruned
                    ? pruned with { Columns = Execution.Evaluation.Selections.Pick(append.Columns, kept) }
                    : append;
            case SetDifference or Recursion:
                return node.MapInputs(input => Exactly(input, input.Output()));
            case CommonRows common:
                return common
                    with
                { Definition = Exactly(common.Definition, common.Definition.Output()), Body = Prune(common.Body, needed) };
        }

        node = node switch
        {
            Project project =>
                project with { Items = Array.FindAll(project.Items, item => IsNeeded(item.Column) || item.Value.IsVolatile()) },
            Aggregate aggregate => aggregate with { Calls = Array.FindAll(aggregate.Calls, call => IsNeeded(call.Column)) },
            Window window => window with { Calls = Array.FindAll(window.Calls, call => IsNeeded(call.Column)) },
            LockRows locking => locking with
            {
                Locks = Array.ConvertAll(locking.Locks, item =>
                    item with { Rows = Narrow(item.Rows, [.. needed, .. locking.Recheck?.ColumnIds() ?? []]) }),
            },
            Modify { Actions: [{ Kind: WriteKind.Delete }], Target: { } target } delete
                when !Writing.WriteRules.For(catalog, delete.Table).ReadsRemovedRows =>
                delete with { Target = Narrow(target, [.. (delete with { Target = null }).Expressions().SelectMany(ExprWalk.ColumnIds)]) },
            _ => node,
        };
        HashSet<int> below = node is Project or Aggregate or Modify ? [] : [.. needed];
        node.Expressions().ForEach(expr => expr.AddColumnIds(below));
        if (node is not Join join)
        {
            // Steps that hold their input's rows should not hold columns that only a step below them read.
            return node.MapInputs(input => node is Sort or Window ? Trim(Prune(input, below), below) : Prune(input, below));
        }

        below.UnionWith(join.IsLateral ? join.Right.FreeVariables() : []);
        return join.MapInputs(input => Trim(Prune(input, below), below));
    }

    private static PlanNode Trim(PlanNode node, HashSet<int> needed) =>
        node.Keep(Array.FindAll(node.Output(), column => needed.Contains(column.Id)));

    private static RowSource Narrow(RowSource rows, HashSet<int> needed) =>
        rows with { Columns = Array.FindAll(rows.Columns, column => column.Ordinal < 0 || needed.Contains(column.Column.Id)) };
}
