using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Operators;
using Granary.Engine.Expressions;
using Granary.Engine.Monitoring;
using Granary.Engine.Planning;
using Granary.Engine.Plans;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Statistics;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Queries;

/// <summary>What a client can know of a statement before it runs. It has no columns if it returns no rows.</summary>
public sealed record QueryShape(ResultColumn[]? Columns, SqlType[] ParameterTypes, string Command, bool Writes);

/// <summary>A statement that is planned and compiled for one state of the catalog and the settings. Sessions may share it.</summary>
internal sealed class QueryPlan
{
    /// <summary>How long a plan may rest on the sizes that its tables had.</summary>
    private const long EstimateLifeMilliseconds = 5000;

    private readonly (Catalog Catalog, int Role, int TemporarySchema, long Settings, bool IsSerializable) _circumstances;
    private readonly KeyValuePair<int, LockMode>[] _locks;
    private readonly Operator _operator;
    private readonly (TableCounters Table, TableEvent Kind)[] _scans;
    private readonly long _expiry;

    /// <summary>It has the roles by which the rights were checked, so that a plan that still fits needs no check.</summary>
    private readonly Catalog _cluster;

    private QueryPlan(BindContext context, QueryShape shape, PlanNode plan, bool usesEstimates)
    {
        (Shape, Plan, Columns, IsTimeless) = (shape, plan, context.Columns, context.IsTimeless);
        (_circumstances, _locks, _operator) =
            (Circumstances(context.Session) with { Item1 = context.Catalog }, [.. context.Locks], Operator.Compile(plan));
        _cluster = context.Cluster;
        _scans = [.. Scans(plan).Select(scan => (
            context.Session.Database.Usage.Of(scan.Table.Oid),
            Array.Exists(scan.Leaves, leaf => leaf.Access is not null) ? TableEvent.IndexScan : TableEvent.SequentialScan))];
        HeldBytes = plan.HeldBytes();
        _expiry = usesEstimates ? Environment.TickCount64 + EstimateLifeMilliseconds : long.MaxValue;
    }

    public QueryShape Shape { get; }

    /// <summary>About the memory that it takes, if nothing spills.</summary>
    public long HeldBytes { get; }

    public PlanNode Plan { get; }

    public ColumnIds Columns { get; }

    public required Estimator Estimator { get; init; }

    /// <summary>What the role lacks a right to, if the plan was made to tell that only when it is run.</summary>
    public CatalogObject? Forbidden { get; private init; }

    /// <summary>Whether planning the same text again later would give the same answers.</summary>
    public bool IsTimeless { get; }

    public static BoundQuery Bind(Statement statement, BindContext context) => statement is Query query
        ? new QueryBinder(context) { IsTopLevel = true }.Bind(query, outer: null)
        : new ModifyBinder(context, (Modification)statement).Bind(outer: null);

    /// <summary>Binds a statement under the locks that it needs, in a context from <paramref name="newContext"/>, and plans it.</summary>
    public static async ValueTask<QueryPlan> CreateAsync(Statement statement, Func<BindContext> newContext)
    {
        while (true)
        {
            var context = newContext();
            var bound = Bind(statement, context);
            await LockAsync(context.Session, [.. context.Locks]);
            if (ReferenceEquals(context.Catalog, context.Session.Transaction.Catalog))
            {
                return await CreateAsync(context, bound.Plan, ShapeOf(statement, bound, context));
            }
        }
    }

    public static async ValueTask<QueryPlan> CreateAsync(BindContext context, PlanNode bound, QueryShape shape, bool usesEstimates = true)
    {
        var forbidden = context.FindForbidden();
        if (forbidden is not null && !context.DefersRefusal)
        {
            throw Rights.Denied(forbidden);
        }

        var (session, scans) = (context.Session, Scans(bound));
        var tables = new Dictionary<int, (long, TableStatistics?)>();
        foreach (var scan in usesEstimates ? scans.DistinctBy(scan => scan.Table.Oid) : [])
        {
            var rows = await session.Database.EstimateRowsAsync(
                context.Catalog.RootOf(scan.Table), [.. scan.Leaves.Select(leaf => leaf.Table)]);
            var statistics = await session.Database.ReadStatisticsAsync(scan.Table);

            // Only a join is worth the wait for a sample. Taking one would fetch cold runs, and count as a serializable read.
            var samples = scans.Count > 1 && Analysis.IsDue(statistics, rows) && scan.Table.Tiering is null
                && session.Transaction.Isolation != IsolationLevel.Serializable;
            tables[scan.Table.Oid] = (rows, samples ? await Analysis.RunAsync(session, scan.Table) : statistics);
        }

        var estimator = new Estimator(tables);
        var plan = new Planner(context.Catalog, context.Columns, estimator, new PlannerOptions(session)).Plan(bound);
        return new QueryPlan(context, shape, plan, tables.Count > 0) { Estimator = estimator, Forbidden = forbidden };
    }

    /// <summary>Takes the plan's locks, and says whether it still holds for the session.</summary>
    public async ValueTask<bool> TryLockAsync(ISession session)
    {
        if (!Fits(session))
        {
            return false;
        }

        await LockAsync(session, _locks);
        return ReferenceEquals(_circumstances.Catalog, session.Transaction.Catalog)
            && ReferenceEquals(_cluster, session.Transaction.Cluster);
    }

    public IAsyncEnumerable<Batch> Run(RunContext context)
    {
        foreach (var (table, kind) in _scans)
        {
            table.Add(kind);
        }

        return _operator.Run(context);
    }

    private static (Catalog, int, int, long, bool) Circumstances(ISession session) => (
        session.Transaction.Catalog, session.CurrentRole.Oid, session.TemporarySchemaOid, session.Settings.Version,
        session.Transaction.Isolation == IsolationLevel.Serializable);

    private static async ValueTask LockAsync(ISession session, KeyValuePair<int, LockMode>[] locks)
    {
        foreach (var (oid, mode) in locks)
        {
            await Names.LockAsync(session, oid, mode);
        }
    }

    private static List<TableScan> Scans(PlanNode plan)
    {
        var found = plan.Steps().OfType<TableScan>().ToList();
        found.AddRange(plan.Steps().OfType<Remote>().SelectMany(remote => Scans(remote.Plan)));
        foreach (var step in plan.Steps().Where(step => step.Expressions().Exists(ExprWalk.HasSubplan)))
        {
            step.MapSubplans(inner =>
            {
                found.AddRange(Scans(inner));
                return inner;
            });
        }

        return found;
    }

    private static QueryShape ShapeOf(Statement statement, BoundQuery bound, BindContext context)
    {
        var columns = statement is Modification { Returning: [] } ? null : Array.ConvertAll(bound.Columns, column => new ResultColumn(
            column.Name, column.Value.Type, column.Value.Modifier, column.Origin?.Oid ?? 0, column.Origin?.Ordinal + 1 ?? 0));
        SqlType[] parameters =
        [
            .. context.ParameterTypes.Select((type, i) =>
                type ?? throw new SqlException(SqlState.IndeterminateDatatype, $"could not determine data type of parameter ${i + 1}")),
        ];
        return new QueryShape(columns, parameters, statement is Query ? "SELECT" : statement.GetType().Name.ToUpperInvariant(),
            context.Writes);
    }

    private bool Fits(ISession session)
    {
        var (catalog, role, temporarySchema, settings, isSerializable) = Circumstances(session);
        return ReferenceEquals(catalog, _circumstances.Catalog)
            && (role, temporarySchema, settings, isSerializable) == (_circumstances.Role, _circumstances.TemporarySchema,
                _circumstances.Settings, _circumstances.IsSerializable)
            && (_expiry == long.MaxValue || Environment.TickCount64 < _expiry);
    }
}
