using System.Runtime.CompilerServices;
using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;

namespace Granary.Engine.TimeSeries;

/// <summary>Gives views their state tables, and keeps those true through DDL on the tables that they read.</summary>
internal static class ContinuousViews
{
    private static readonly ConditionalWeakTable<Catalog, ILookup<int, ContinuousDef>> ByTable = [];

    /// <summary>The aggregations that count a table's rows: those over it, and over the tables above it.</summary>
    public static IEnumerable<ContinuousDef> Over(Catalog catalog, TableDef table)
    {
        var all = ByTable.GetValue(catalog, static found =>
            found.All<ViewDef>().Select(view => view.Continuous).OfType<ContinuousDef>().ToLookup(kept => kept.TableOid));
        return all.Count == 0 ? [] : catalog.AncestorsOf(table).Append(table).SelectMany(member => all[member.Oid]);
    }

    /// <summary>Makes a stored view's state anew, or drops it.</summary>
    public static async ValueTask DefineAsync(ISession session, ViewDef view, bool isContinuous)
    {
        if (view.Continuous is { } old)
        {
            await session.LockTreeAsync(session.Table(old.StateOid), LockMode.AccessExclusive);
            session.Transaction.Remove(session.Table(old.StateOid));
            view = session.Put(view with { Continuous = null });
        }

        if (!isContinuous)
        {
            return;
        }

        // Writers that began before the view is known would add nothing to it.
        foreach (var source in view.Sources.Select(source => session.Catalog.Find<TableDef>(source.Oid)).OfType<TableDef>())
        {
            // Like a trigger, it runs in the table's writes, and can make them fail.
            session.Require(Privileges.Trigger, source);
            await session.LockTreeAsync(source, LockMode.ShareRowExclusive);
        }

        var context = new BindContext(session);
        var bound = new RelationBinder(context).InView(view, query => new QueryBinder(context).Bind(query, outer: null));
        var kept = context.FindForbidden() is { } forbidden ? throw Rights.Denied(forbidden)
            : Describe(bound.Plan, out _) ?? throw Refusal("is not one aggregation of one table");
        kept = Check(kept, view, context) with { StateOid = await session.Transaction.NewOidAsync() };
        await TablePlacement.PinShardsAsync(session);
        session.Put(StateTable(session, view, kept));
        session.Put(view with { Continuous = kept });
        await new ContinuousState(session, kept).RefillAsync([.. session.Catalog.LeavesOf(session.Table(kept.TableOid))]);
    }

    /// <summary>Counts the rows of a locked table anew, after they have changed by other means than writes.</summary>
    public static async ValueTask RecountAsync(ISession session, IEnumerable<TableDef> leaves)
    {
        foreach (var view in leaves.SelectMany(leaf => Over(session.Catalog, leaf), (leaf, kept) => (leaf, kept))
            .GroupBy(pair => pair.kept.StateOid).ToList())
        {
            await new ContinuousState(session, view.First().kept).RefillAsync([.. view.Select(pair => pair.leaf)]);
        }
    }

    /// <summary>What a view's plan aggregates, and the step that does it; null unless that is the rows of one table.</summary>
    public static ContinuousDef? Describe(PlanNode plan, out Aggregate? step)
    {
        var steps = plan.Steps().ToList();
        step = steps.OfType<Aggregate>().LastOrDefault();
        var filter = step?.Input as Filter;
        if ((filter?.Input ?? step?.Input) is not TableScan { Filter: null } scan || scan.Table.Materializes is not null
            || steps.Exists(other => other is not (UnaryNode or TableScan) || other.Expressions().Exists(ExprWalk.HasSubplan))
            || (scan.Leaves.Length == 0 && scan.Table.Partitioning is null))
        {
            return null;
        }

        Expr Stored(Expr expr) =>
            expr.Replace(node => scan.Find(node) is { } column ? (ColumnRef)node with { Id = column.Ordinal } : null);
        return new ContinuousDef(
            scan.Table.Oid, filter?.Condition.MapOptional(Stored), [.. step!.Keys.Select(key => Stored(key.Value))],
            [.. step.Calls.Select(call => call.Map(Stored) with { Column = call.Column with { Id = 0 } })]);
    }

    private static SqlException Refusal(string fault) => SqlException.NotSupported($"a continuous view that {fault}");

    private static ContinuousDef Check(ContinuousDef kept, ViewDef view, BindContext context) =>
        view.Sources is not [var source] || source.Oid != kept.TableOid ? throw Refusal("reads anything but one table")
        : view.Routines.Length > 0 ? throw Refusal("calls a function that is not built in")
        : Array.Find(kept.Calls, call => call.IsDistinct || call.OrderBy.Length > 0 || call.Function.StateTypes is null) is { } unsplit
            ? throw Refusal($"has {unsplit.Function.Name}({(unsplit.IsDistinct ? "DISTINCT " : "")}…), whose results cannot be added up,")
        : !context.IsTimeless || kept.Expressions().Any(expr => expr.Contains(node =>
            node is Call { Function: { Volatility: not Volatility.Immutable } or { NeedsSession: true } }
                or ColumnRef { Id: ScanColumn.TableOid or ScanColumn.Segment }))
            ? throw Refusal("depends on more than its table's values")
        : kept;

    private static TableDef StateTable(ISession session, ViewDef view, ContinuousDef kept)
    {
        var shards = TablePlacement.SlotsOf(session).Shards();
        ColumnDef[] columns =
        [
            new("leaf", BuiltinTypes.Oid), new("stale", BuiltinTypes.Boolean),
            .. kept.Keys.Select((key, i) => new ColumnDef($"key_{i + 1}", key.Type, key.Modifier)),
            .. kept.Calls.SelectMany(ContinuousPartials.StateTypesOf).Select((type, i) => new ColumnDef($"state_{i + 1}", type)),
        ];
        return new TableDef
        {
            Oid = kept.StateOid,
            StorageId = kept.StateOid,
            Name = NewNames.Compose(view.Name, [], $"state_{kept.StateOid}"),
            SchemaOid = SystemCatalog.InternalSchemaOid,
            StateOfViewOid = view.Oid,
            Columns = columns,
            Distribution = new Distribution(DistributionKind.Random, shards, [], null),
            Layout = new TableLayout
            {
                Engine = TableEngine.Mars3,
                RowStoreMegabytes = 4,
                SortKey = [.. Enumerable.Range(ContinuousDef.FirstKey, kept.Keys.Length)],
            },
        };
    }
}
