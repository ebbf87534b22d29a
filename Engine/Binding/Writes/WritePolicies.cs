using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Writing;

namespace Granary.Engine.Binding;

/// <summary>Applies row policies to a write. It comes last, because which of them hold depends on whether the statement reads.</summary>
internal sealed class WritePolicies(WriteTarget target, PolicyBinder policies, Modify modify)
{
    public static Modify Apply(BindContext context, WriteTarget target, Modify modify) =>
        PolicyBinder.For(context, target.Levels[0].Access!, target.Rows) is { } policies
            ? WriteRules.For(context.Catalog, target.Table).MergesRows && modify.Actions.Any(action => action.Kind == WriteKind.Insert)
                ? throw SqlException.NotSupported("INSERT in unique mode, which may merge with a hidden row, under row-level security")
                : new WritePolicies(target, policies, modify).Apply()
            : modify;

    private static Privileges CommandOf(WriteAction action) => action.Kind switch
    {
        WriteKind.Insert => Privileges.Insert,
        WriteKind.Update => Privileges.Update,
        _ => Privileges.Delete,
    };

    /// <summary>UPDATE and DELETE pass over rows that they may not change; MERGE and ON CONFLICT fail on them.</summary>
    private Modify Apply()
    {
        var guarded = modify with
        {
            Actions = Array.ConvertAll(modify.Actions, action => action.Kind == WriteKind.Nothing ? action : Guard(
                action, modify.IsMerge && action.Kind != WriteKind.Insert ? policies.Checks(CommandOf(action), false, "target row") : [])),
            OnConflict = modify.OnConflict is { Update: { } update } conflict
                ? conflict with { Update = Guard(update, Over(policies.Checks(Privileges.Update, false, "new row"), conflict.Existing)) }
                : modify.OnConflict,
        };
        if (modify.Target is null)
        {
            return guarded;
        }

        var (commands, rowId) = (modify.IsMerge ? Privileges.None : CommandOf(modify.Actions[0]), target.Rows[RowBlock.RowId].Id);
        return guarded with
        {
            Input = modify.Input.RewriteUp(step =>
                step is TableScan && step.OutputIds().Contains(rowId)
                    ? new SecurityBarrier(step.Where([policies.Visibility(commands)]))
                    : step),
            Recheck = Conditions.All([Conditions.IsTrue(policies.Visibility(commands)), modify.Recheck]),
        };
    }

    private WriteAction Guard(WriteAction action, RowCheck[] old)
    {
        var columns = target.Table.Columns;
        var row = modify.Written.Take(columns.Length).ToArray();
        var fresh = action.Kind == WriteKind.Delete ? [] : Over(policies.Checks(CommandOf(action), true, "new row"), row);

        // Stored generated columns are computed only when the row is written.
        Expr? Generated(int id) =>
            Array.FindIndex(row, column => column.Id == id) is >= 0 and var ordinal
                ? columns[ordinal].Generated?.Substitute(i => row[i])
                : null;
        return action with { Checks = new RowChecks(old, row, RowCheck.Map(fresh, condition => condition.Substitute(Generated))) };
    }

    private RowCheck[] Over(RowCheck[] checks, ColumnRef[] row) => RowCheck.Map(checks, condition => target.Over(condition, row));
}
