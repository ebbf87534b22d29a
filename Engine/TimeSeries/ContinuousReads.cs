using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Engine.Serialization;

namespace Granary.Engine.TimeSeries;

/// <summary>Has a continuous view's plan add up the state table, and read its table only for the groups that have lost rows.</summary>
internal static class ContinuousReads
{
    /// <summary>A plan that aggregates other rows than the state does, as under row security, stays as it is.</summary>
    public static PlanNode Rewrite(BindContext context, ViewDef view, PlanNode plan) =>
        view.Continuous is { } kept && ContinuousViews.Describe(plan, out var step) is { } found
            && TreeCodec.AreEqual(found with { StateOid = kept.StateOid }, kept)
            ? Replace(plan, step!, FromState(context, kept, step!))
            : plan;

    private static PlanNode Replace(PlanNode plan, PlanNode old, PlanNode now) =>
        ReferenceEquals(plan, old) ? now : plan.MapInputs(input => Replace(input, old, now));

    private static Aggregate FromState(BindContext context, ContinuousDef kept, Aggregate step)
    {
        var state = context.Catalog.Get<TableDef>(kept.StateOid);
        var binder = new RelationBinder(context);
        var (rows, marks) = (binder.Scan(state, state.Name).Plan, binder.Scan(state, state.Name).Plan);
        var (ours, theirs) = (rows.Output()[..state.Columns.Length], marks.Output());
        var sameGroup = ContinuousState.GroupOrdinals(kept).Select(i => new Comparison(CompareOp.NotDistinct, ours[i], theirs[i]));
        var table = context.Catalog.Get<TableDef>(kept.TableOid);
        var leaves = new Column<long>([.. context.Catalog.LeavesOf(table).Select(leaf => (long)leaf.Oid)]);
        var isAttached = leaves.Length == 0 ? Constant.False : (Expr?)ContinuousPartials.Among(ours[ContinuousDef.Leaf], leaves);
        var valid = new Join(
            JoinKind.Anti, rows.Where([table.Partitioning is null ? null : isAttached]), marks.Where([theirs[ContinuousDef.IsStale]]),
            Conditions.All(sameGroup));
        var recount = new SetFunction("recount_changed_groups", [], BuiltinTypes.Record, (_, call) =>
            new ContinuousState(call.Session, kept).RecountStaleAsync((RunContext)call.Environment))
        {
            NeedsSession = true,
            Volatility = Volatility.Stable,
            Columns = [.. state.Columns.Select(column => (column.Name, column.Type))],
        };
        var recounting = new RowCall(new Call(recount, [], recount.Result), binder.NewColumns(state));
        var recounted = new ProjectSet(ValuesScan.Unit, [recounting], null);
        var (all, next) = (binder.NewColumns(state), ContinuousDef.FirstKey + kept.Keys.Length);
        return new Aggregate(
            new Append([valid.Keep(ours), recounted], all),
            [.. step.Keys.Select((key, i) => key with { Value = all[ContinuousDef.FirstKey + i] })],
            [
                .. step.Calls.Select(call => MergingAccumulator.For(call) is var merging
                    ? new AggregateCall(call.Column, merging, [.. all[next..(next += merging.Parameters.Length)]])
                    : call),
            ]);
    }
}
