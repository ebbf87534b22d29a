using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>
/// A plan whose output is exactly the columns. A column that <c>keepsUnknown</c> left untyped has its literal as its value.
/// </summary>
internal sealed record BoundQuery(PlanNode Plan, NamedValue[] Columns);

/// <summary>Binds any query: its WITH clause, its body, and the order and limit of those that are not a SELECT.</summary>
internal sealed class QueryBinder(BindContext context)
{
    /// <summary>A locking clause of an enclosing query that reaches into this one.</summary>
    public LockingClause? InheritedLock { get; init; }

    public bool IsTopLevel { get; init; }

    public BoundQuery Bind(Query query, Scope? outer, bool keepsUnknown = false)
    {
        StackGuard.Check();
        return CommonTableBinder.Within(context, query.With, outer, IsTopLevel, scope => query switch
        {
            Select select => new SelectBinder(context, select, scope, InheritedLock, IsTopLevel).Bind(keepsUnknown),
            Values values => OrderAndLimit(query, BindValues(values, scope), scope),
            _ => OrderAndLimit(query, BindSetOperation((SetOperation)query, scope), scope),
        });
    }

    public static BoundQuery Named(BindContext context, PlanNode input, IReadOnlyList<NamedValue> values)
    {
        // PostgreSQL's limit, which clients may rely on: the wire counts columns in 16 bits.
        const int MostColumns = 1664;
        if (values.Count > MostColumns)
        {
            throw new SqlException(SqlState.TooManyColumns, $"target lists can have at most {MostColumns} entries");
        }

        Computed[] items = [.. values.Select(value => context.Compute(value.Name, value.Value))];
        return new BoundQuery(new Project(input, items), [.. values.Zip(items, (value, item) => value with { Value = item.Column })]);
    }

    /// <summary>Converts the columns of a set operation's two sides to their common types.</summary>
    public (BoundQuery Left, BoundQuery Right) Match(BoundQuery left, BoundQuery right, string construct)
    {
        if (left.Columns.Length != right.Columns.Length)
        {
            throw new SqlException(SqlState.SyntaxError, $"each {construct} query must have the same number of columns");
        }

        var pairs = left.Columns.Zip(right.Columns, (a, b) => context.Unify([a.Value, b.Value], construct, out _, out var modifier)
            .Select(value => new NamedValue(a.Name, value with { Modifier = modifier })).ToArray()).ToArray();
        return (Named(context, left.Plan, [.. pairs.Select(pair => pair[0])]),
            Named(context, right.Plan, [.. pairs.Select(pair => pair[1])]));
    }

    private BoundQuery BindValues(Values values, Scope? outer)
    {
        var binder = new ExpressionBinder(context, new Scope(outer) { Clause = new Clause("VALUES") });
        Expr[][] rows = [.. values.Rows.Select(row => row.SelectMany(binder.Expand).Select(value => value.Value).ToArray())];
        if (!Array.TrueForAll(rows, row => row.Length == rows[0].Length))
        {
            throw new SqlException(SqlState.SyntaxError, "VALUES lists must all be the same length");
        }

        var columns = new ColumnRef[rows[0].Length];
        for (var i = 0; i < columns.Length; i++)
        {
            var cells = context.Unify(Array.ConvertAll(rows, row => row[i]), "VALUES", out var type, out var modifier);
            columns[i] = context.Columns.New($"column{i + 1}", type, modifier);
            for (var row = 0; row < rows.Length; row++)
            {
                rows[row][i] = cells[row];
            }
        }

        return new BoundQuery(new ValuesScan(columns, rows),
            [.. columns.Select(column => new NamedValue(context.Columns.NameOf(column), column))]);
    }

    private BoundQuery BindSetOperation(SetOperation operation, Scope? outer)
    {
        var branches = new QueryBinder(context);
        var (left, right) = Match(
            branches.Bind(operation.Left, outer, keepsUnknown: true),
            branches.Bind(operation.Right, outer, keepsUnknown: true),
            operation.Operator.ToString().ToUpperInvariant());
        var isPlainUnion = operation is { Operator: SetOperator.Union, All: true };
        Expr[] keys = isPlainUnion ? [] : [.. left.Columns.Select(column => context.Comparable(column.Value, ordered: false))];
        if (operation.Operator != SetOperator.Union)
        {
            var isIntersect = operation.Operator == SetOperator.Intersect;
            return left with { Plan = new SetDifference(left.Plan, right.Plan, isIntersect, operation.All) };
        }

        NamedValue[] columns = [.. left.Columns.Select(column => column with { Value = context.NewColumn(column.Name, column.Value) })];
        var union = new Append([left.Plan, right.Plan], [.. columns.Select(column => (ColumnRef)column.Value)]);
        return new BoundQuery(keys.Length == 0 && isPlainUnion ? union : new FirstPerKey(union, union.Columns), columns);
    }

    private BoundQuery OrderAndLimit(Query query, BoundQuery body, Scope? outer)
    {
        if (query.Locking.Count > 0)
        {
            throw SqlException.NotSupported("FOR UPDATE with VALUES, UNION, INTERSECT or EXCEPT");
        }

        var binder = new ExpressionBinder(context, new Scope(outer, [new RangeEntry(query is Values ? "*VALUES*" : null, body.Columns)]));
        var keys = Ordering.Bind(binder, query.OrderBy, body.Columns, new Clause("ORDER BY"));
        if (query is SetOperation && !Array.TrueForAll(keys, key => key.Value is ColumnRef))
        {
            throw new SqlException(SqlState.FeatureNotSupported, "invalid UNION/INTERSECT/EXCEPT ORDER BY clause");
        }

        return body with { Plan = Ordering.Limit(binder, query, keys.Length == 0 ? body.Plan : new Sort(body.Plan, keys), keys) };
    }
}
