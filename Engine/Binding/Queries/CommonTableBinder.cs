using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>One table of a WITH clause. Under RECURSIVE it is bound when first named, so that the tables may come in any order.</summary>
internal sealed class CommonTableBinder(BindContext context, CommonTable table, Scope scope, List<CommonTableBinder> finished)
{
    private readonly ColumnRef _buffer = context.Columns.New(table.Name, BuiltinTypes.Void);
    private readonly ColumnRef _lastRound = context.Columns.New(table.Name, BuiltinTypes.Void);
    private BoundQuery? _bound;
    private bool _isBinding;
    private NamedValue[]? _seed;
    private int _depth;
    private int _uses;
    private int _recursiveUses;

    /// <summary>Binds a statement's body where it sees the tables of a WITH clause, and puts their definitions above it.</summary>
    public static BoundQuery Within(BindContext context, WithClause? with, Scope? outer, bool isTopLevel, Func<Scope?, BoundQuery> bindBody)
    {
        if (with is null)
        {
            return bindBody(outer);
        }

        var (scope, finished) = (new Scope(outer), new List<CommonTableBinder>());
        var tables = with.Tables.Select(table => (table.Name, Binder: new CommonTableBinder(context, table, scope, finished))).ToArray();
        if (tables.CountBy(table => table.Name).FirstOrDefault(name => name.Value > 1).Key is { } repeated)
        {
            throw new SqlException(SqlState.DuplicateAlias, $"WITH query name \"{repeated}\" specified more than once");
        }

        if (!isTopLevel && with.Tables.Any(table => table.Body is not Query))
        {
            throw new SqlException(SqlState.FeatureNotSupported,
                "WITH clause containing a data-modifying statement must be at the top level");
        }

        Array.ForEach(with.Recursive ? tables : [], table => scope.CommonTables[table.Name] = table.Binder);
        foreach (var (name, binder) in tables)
        {
            binder.Define(with.Recursive);
            scope.CommonTables[name] = binder;
        }

        var body = bindBody(scope);
        return body with { Plan = finished.AsEnumerable().Reverse().Aggregate(body.Plan, (plan, table) => table.Enclose(plan)) };
    }

    public BoundQuery Use()
    {
        if (_isBinding)
        {
            if (scope.CommonTables.Values.Any(other => other._isBinding && other._depth > _depth))
            {
                throw SqlException.NotSupported("mutual recursion between WITH items");
            }

            _recursiveUses++;
            return _seed is null || _recursiveUses > 1
                ? throw Invalid(_seed is null ? "must be in the second term of a UNION" : "must not appear more than once")
                : Scan(_lastRound, _seed);
        }

        Define(isRecursive: true);
        _uses++;
        return table.Body is Modification { Returning: [] }
            ? throw new SqlException(SqlState.FeatureNotSupported, $"WITH query \"{table.Name}\" does not have a RETURNING clause")
            : Scan(_buffer, _bound!.Columns);
    }

    private void Define(bool isRecursive)
    {
        if (_bound is not null)
        {
            return;
        }

        _depth = scope.CommonTables.Values.Count(other => other._isBinding);
        _isBinding = true;
        var bound = table.Body switch
        {
            SetOperation { Operator: SetOperator.Union } union when isRecursive => BindRecursion(union),
            Query query => new QueryBinder(context).Bind(query, scope),
            Merge => throw SqlException.NotSupported("MERGE in a WITH query"),
            var write => new ModifyBinder(context, (Modification)write).Bind(scope),
        };
        if (_recursiveUses == 0 && (table.Search is not null || table.Cycle is not null))
        {
            throw new SqlException(SqlState.SyntaxError, "WITH query is not recursive");
        }

        (_bound, _isBinding) = (bound with { Columns = Renamed(bound.Columns) }, false);
        finished.Add(this);
    }

    private BoundQuery BindRecursion(SetOperation union)
    {
        var queries = new QueryBinder(context);
        var bound = Within(context, union.With, scope, isTopLevel: false, inner =>
        {
            var seed = queries.Bind(union.Left, inner);
            var (own, terms) = (seed.Columns.Length, union);
            if (table.Search is not null || table.Cycle is not null)
            {
                terms = new SearchAndCycle(table, Array.ConvertAll(Renamed(seed.Columns), column => column.Name)).Rewrite(union);
                seed = queries.Bind(terms.Left, inner);
            }

            // The columns that those clauses add are not among the recursive term's "*".
            _seed = [.. Renamed(seed.Columns).Select((column, i) => column with { IsHidden = i >= own })];
            var step = queries.Bind(terms.Right, inner, keepsUnknown: true);
            _seed = null;
            if (_recursiveUses == 0)
            {
                return seed;
            }

            CheckStep(step.Plan);
            var (left, right) = queries.Match(seed, step, "UNION");
            var (first, overall) = seed.Columns.Zip(left.Columns).FirstOrDefault(pair => pair.First.Value.Type != pair.Second.Value.Type);
            if (first is not null)
            {
                throw new SqlException(
                    SqlState.DatatypeMismatch,
                    $"recursive query \"{table.Name}\" column has type {first.Value.Type} in non-recursive term "
                        + $"but type {overall.Value.Type} overall");
            }

            NamedValue[] columns = [.. left.Columns.Select(column => column with { Value = context.NewColumn(column.Name, column.Value) })];
            ColumnRef[] output = [.. columns.Select(column => (ColumnRef)column.Value)];
            return new BoundQuery(new Recursion(_lastRound, left.Plan, right.Plan, !union.All, output), columns);
        });
        return _recursiveUses == 0 ? queries.Bind(union, scope)
            : union is { OrderBy: [], Limit: null, Offset: null, Locking: [] } ? bound
            : throw SqlException.NotSupported("ORDER BY, LIMIT, OFFSET or FOR UPDATE in a recursive query");
    }

    /// <summary>Each round sees only the rows of the one before, which is wrong wherever a missing row could add a result.</summary>
    private void CheckStep(PlanNode step)
    {
        bool Recurs(PlanNode plan) => plan.Steps().Any(node => node is BufferScan scan && scan.Buffer.SameAs(_lastRound));
        var place = !Recurs(step) ? "a subquery" : step.Steps().Select(node => node switch
        {
            Join join when (join.KeepsLeft && Recurs(join.Right)) || (join.KeepsRight && Recurs(join.Left)) => "an outer join",
            SetDifference set when (set.All && Recurs(set)) || (!set.IsIntersect && Recurs(set.Right)) => "INTERSECT or EXCEPT",
            Aggregate { Calls.Length: > 0 } when Recurs(node) => "an aggregate",
            _ => null,
        }).FirstOrDefault(found => found is not null);
        if (place is not null)
        {
            throw Invalid($"must not appear within {place}");
        }
    }

    private SqlException Invalid(string rule) => new(SqlState.InvalidRecursion, $"recursive reference to query \"{table.Name}\" {rule}");

    private NamedValue[] Renamed(NamedValue[] columns) => FromBinder.Rename(columns, table.Columns, $"WITH query \"{table.Name}\"");

    private BoundQuery Scan(ColumnRef buffer, NamedValue[] columns)
    {
        NamedValue[] read = [.. columns.Select(column => column with { Value = context.NewColumn(column.Name, column.Value) })];
        ScanColumn[] scanned = [.. read.Select((column, i) => new ScanColumn((ColumnRef)column.Value, i))];
        return new BoundQuery(new BufferScan(buffer, table.Name, scanned), read);
    }

    /// <summary>A definition that is read once, and the same whenever it is read, takes the place of its scan.</summary>
    private PlanNode Enclose(PlanNode body)
    {
        var definition = _bound!.Plan;
        if (_uses == 0 && table.Body is Query)
        {
            return body;
        }

        // This walks the whole body, once for each table.
        context.Session.Cancellation.ThrowIfCancellationRequested();
        var isInlined = false;
        if (_uses == 1 && table.Materialized != true && !definition.IsVolatile() && !body.Steps().Any(step => step is Recursion))
        {
            var output = definition.Output();
            body = body.RewriteUp(step => step is BufferScan scan && scan.Buffer.SameAs(_buffer) && (isInlined = true)
                ? new Project(definition, [.. scan.Columns.Select(column => new Computed(column.Column, output[column.Ordinal]))])
                : step);
        }

        return isInlined && !body.FreeVariables().Contains(_buffer.Id) ? body : new CommonRows(_buffer, table.Name, definition, body);
    }
}
