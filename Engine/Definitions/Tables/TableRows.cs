using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Engine.Queries;
using Granary.Engine.Sessions;

namespace Granary.Engine.Definitions;

/// <summary>Reads the newest rows of a locked table, to validate or copy them. Expressions name its columns by ordinal.</summary>
internal sealed class TableRows
{
    private readonly BindContext _context;
    private readonly RowSource _source;

    private TableRows(BindContext context, TableDef table, Expr? filter)
    {
        var (scan, entry) = new RelationBinder(context).Scan(table, table.Name);
        (_context, _source) = (context, entry.Rows!);
        Plan = scan.Where([filter.MapOptional(Bind)]);
    }

    private PlanNode Plan { get; }

    public static IAsyncEnumerable<Batch> Read(ISession session, TableDef table, Expr[] values, Expr? filter = null)
    {
        var rows = new TableRows(new BindContext(session), table, filter);
        return rows.RunAsync(new Project(rows.Plan, rows.Compute(values)));
    }

    public static ValueTask<bool> AnyAsync(ISession session, TableDef table, Expr filter) =>
        Read(session, table, [Constant.True], filter).AnyAsync();

    /// <summary>A value of these expressions that several rows have, as the first row of a batch.</summary>
    public static ValueTask<Batch?> FindRepeatedAsync(ISession session, TableDef table, Expr[] keys, Expr? filter)
    {
        var rows = new TableRows(new BindContext(session), table, filter);
        var count = rows._context.Columns.New("count", BuiltinTypes.BigInt);
        var counter = (AggregateFunction)FunctionRegistry.Builtin.Find("pg_catalog", "count", [])!;
        var groups = new Aggregate(rows.Plan, rows.Compute(keys), [new AggregateCall(count, counter, [])]);
        return rows.RunAsync(groups.Where([new Comparison(CompareOp.Greater, count, new Constant(1L, BuiltinTypes.BigInt))]))
            .FirstOrDefaultAsync();
    }

    /// <summary>A whole key of the child that no row of the parent has, as the first row of a batch.</summary>
    public static ValueTask<Batch?> FindOrphanAsync(ISession session, TableDef child, ForeignKeyDef key)
    {
        var context = new BindContext(session);
        var children = new TableRows(
            context, child, Conditions.All(key.Columns.Select(ordinal => new Not(new IsNull(child.Read(ordinal))))));
        var parents = new TableRows(context, session.Table(key.ParentOid), null);
        var matches = key.Columns.Zip(key.ParentColumns, (ours, theirs) =>
            context.Apply("=", children._source[ours], parents._source[theirs]));
        var orphans = new Join(JoinKind.Anti, children.Plan, parents.Plan, Conditions.All(matches));
        return children.RunAsync(new Project(orphans, children.Compute([.. key.Columns.Select(child.Read)]))).FirstOrDefaultAsync();
    }

    private Expr Bind(Expr stored) => stored.Substitute(ordinal => _source[ordinal]);

    private Computed[] Compute(Expr[] values) => Array.ConvertAll(values, value => _context.Compute("value", Bind(value)));

    private async IAsyncEnumerable<Batch> RunAsync(PlanNode plan)
    {
        var planned = await QueryPlan.CreateAsync(_context, plan, new QueryShape(null, [], "SELECT", Writes: false));
        var snapshot = await _context.Session.Transaction.SnapshotAsync(latest: true);
        await foreach (var batch in planned.Run(new RunContext(_context.Session, snapshot, [])).Where(batch => batch.Count > 0))
        {
            yield return batch;
        }
    }
}
