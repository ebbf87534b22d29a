using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>Binds one SELECT, and stacks the steps for its clauses in SQL's order.</summary>
internal sealed class SelectBinder(BindContext context, Select select, Scope? outer, LockingClause? inheritedLock, bool isTopLevel)
{
    private readonly Scope _scope = new(outer);
    private NamedValue[] _results = [];
    private SortKey[] _order = [];
    private Expr[] _distinctOn = [];

    public BoundQuery Bind(bool keepsUnknown)
    {
        if (select.Into is not null)
        {
            throw new SqlException(SqlState.SyntaxError, "SELECT ... INTO is not allowed here");
        }

        LockingClause[] locking = [.. select.Locking, .. inheritedLock is null ? (LockingClause[])[] : [inheritedLock]];
        var from = new FromBinder(context, _scope) { Locking = locking };
        var plan = from.Bind(select.From);
        var binder = new ExpressionBinder(context, _scope);
        var windows = _scope.Windows = new WindowBinder(binder, select.Windows);

        // Literals stay in analytic queries, where the planner gains more from their values than a cached plan saves.
        var lifts = isTopLevel && select is { From.Count: <= 1, GroupBy: [] } && select.From is not [JoinedTable];
        var where = select.Where is null
            ? null
            : new ExpressionBinder(context, _scope) { LiftsLiterals = lifts }.Condition(select.Where, Clause.Where);
        var given = binder.Within(Clause.Select, () => select.Items
            .SelectMany(item => binder.Expand(item.Expression)
                .Select(result => item.Alias is null ? result : result with { Name = item.Alias }))
            .ToArray());
        bool StaysUnknown(NamedValue result) =>
            keepsUnknown && result.Value is Constant or Parameter && result.Value.IsUnknown() && !select.Distinct;
        _results = Array.ConvertAll(given, result =>
            result with { Value = StaysUnknown(result) ? Constant.Of("") : context.Resolve(result.Value) });

        var having = select.Having is null ? null : binder.Condition(select.Having, new Clause("HAVING", Aggregates: true));
        _order = Ordering.Bind(binder, select.OrderBy, _results, Clause.Select with { Name = "ORDER BY" });
        _distinctOn = [.. Ordering.Bind(binder, [.. select.DistinctOn.Select(key => new SortItem(key, false, null))], _results,
            Clause.Select with { Name = "DISTINCT ON" }).Select(key => key.Value)];
        var grouping = new GroupingBinder(binder, select, _results);
        var isGrouped = having is not null || select.GroupBy.Count > 0 || _scope.Aggregates.Count > 0 || _scope.Groupings.Count > 0;
        plan = plan.Where([where]);
        if (isGrouped)
        {
            MapResults(grouping.Rewrite);
            _scope.DirectArguments.ForEach(argument => grouping.Rewrite(argument));
            windows.MapExpressions(grouping.Rewrite);
            having = having.MapOptional(grouping.Rewrite);

            // A HAVING with no keys and no aggregates has its one group whatever the rows are.
            plan = grouping.Plan(select.GroupBy.Count == 0 && _scope.Aggregates.Count == 0 ? ValuesScan.Unit : plan).Where([having]);
            if (grouping.Gaps is { } gaps)
            {
                MapResults(gaps.Values.Rewrite);
                windows.MapExpressions(gaps.Values.Rewrite);
                plan = gaps.Plan(plan, Conditions.All([where, .. from.InnerConditions]), _scope.ColumnIds());
            }
        }

        plan = windows.Plan(plan);
        var sets = new SetCalls(context, plan);
        MapResults(sets.Extract);
        var forbids = isGrouped ? "GROUP BY or aggregate functions"
            : select.Distinct || _distinctOn.Length > 0 ? "DISTINCT clause"
            : !windows.IsEmpty ? "window functions"
            : sets.IsUsed ? "set-returning functions in the target list"
            : null;
        var locks = locking.Length == 0 ? [] : LockBinder.Bind(context, _scope, locking, forbids);
        plan = Sorted(sets.Plan(), keepsValues: locks.Length == 0);
        if (locks.Length > 0)
        {
            plan = new LockRows(plan, locks, Conditions.All([where, .. from.InnerConditions]), OneAtATime: select.Limit is not null);
        }

        var bound = QueryBinder.Named(context, Ordering.Limit(binder, select, plan, _order), _results);
        return bound with { Columns = [.. bound.Columns.Zip(given, (column, result) => StaysUnknown(result) ? result : column)] };
    }

    private void MapResults(Func<Expr, Expr> map)
    {
        _results = Array.ConvertAll(_results, result => result with { Value = map(result.Value) });
        _order = SortKey.Map(_order, map);
        _distinctOn = Array.ConvertAll(_distinctOn, key => map(key));
    }

    /// <summary>Computes only the keys before sorting. Other results wait until a limit has chosen the rows.</summary>
    private PlanNode Sorted(PlanNode input, bool keepsValues)
    {
        if (select.Distinct && !Array.TrueForAll(_order, key => _results.Any(result => result.Value.SameAs(key.Value))))
        {
            throw new SqlException(SqlState.InvalidColumnReference, "for SELECT DISTINCT, ORDER BY expressions must appear in select list");
        }

        var leading = _order.TakeWhile(key => _distinctOn.Any(key.Value.SameAs)).ToArray();
        if (leading.Length < _order.Length && !_distinctOn.All(key => leading.Any(first => first.Value.SameAs(key))))
        {
            throw new SqlException(SqlState.InvalidColumnReference,
                "SELECT DISTINCT ON expressions must match initial ORDER BY expressions");
        }

        _order = [.. _order, .. _distinctOn.Where(key => !_order.Any(known => known.Value.SameAs(key)))
            .Select(key => new SortKey(key, default))];
        var keys = new List<Computed>();
        var early = select.Distinct
            ? _results.Select(result => context.Comparable(result.Value, ordered: false))
            : _order.Select(key => key.Value);
        foreach (var value in early.Where(value => keepsValues && (select.Distinct || value is not ColumnRef)))
        {
            if (!keys.Exists(key => key.Value.SameAs(value)) || (select.Distinct && value.IsVolatile()))
            {
                keys.Add(context.Compute("key", value));
            }
        }

        MapResults(value => (keys.Find(key => ReferenceEquals(key.Value, value)) ?? keys.Find(key => key.Value.SameAs(value)))?.Column
            ?? value);
        var plan = select.Distinct && keys.Count > 0 ? new Aggregate(input, [.. keys], []) : input.Extend(keys);
        plan = _order.Length == 0 ? plan : new Sort(plan, _order);
        return _distinctOn.Length == 0 ? plan : new FirstPerKey(plan, _distinctOn) { IsSorted = true };
    }
}

/// <summary>Moves calls of set-returning functions out of expressions into steps below them, the innermost calls lowest.</summary>
internal sealed class SetCalls(BindContext context, PlanNode input)
{
    private readonly List<(int Depth, RowCall Call, Expr Value)> _calls = [];

    public bool IsUsed => _calls.Count > 0;

    /// <summary>The columns for a function's rows, and a row as one value.</summary>
    public static (RowCall Call, NamedValue[] Fields) Describe(BindContext context, Call call)
    {
        var declared = ((SetFunction)call.Function).Columns;
        NamedValue[] fields = declared.Length > 1
            ? [.. ((RecordType)call.Type).Fields!.Select(field => new NamedValue(field.Name, context.Columns.New(field.Name, field.Type)))]
            : [new NamedValue(declared.FirstOrDefault().Name ?? call.Function.Name, context.NewColumn(call.Function.Name, call))];
        return (new RowCall(call, [.. fields.Select(field => (ColumnRef)field.Value)]), fields);
    }

    public Expr Extract(Expr expr)
    {
        expr = expr.MapOperands(Extract);
        if (expr is not Call { Function: SetFunction } call)
        {
            return expr;
        }

        if (_calls.Find(known => known.Call.Call.SameAs(call)).Value is { } same)
        {
            return same;
        }

        var read = call.ColumnIds();
        var depth = _calls.Where(inner => inner.Call.Columns.Any(column => read.Contains(column.Id))).Select(inner => inner.Depth + 1)
            .DefaultIfEmpty().Max();
        var (rows, fields) = Describe(context, call);
        _calls.Add((depth, rows, fields.Length == 1 ? fields[0].Value : Records.Make(fields)));
        return _calls[^1].Value;
    }

    public PlanNode Plan() => _calls.GroupBy(call => call.Depth).OrderBy(level => level.Key)
        .Aggregate(input, (plan, level) => new ProjectSet(plan, [.. level.Select(call => call.Call)], null));
}
