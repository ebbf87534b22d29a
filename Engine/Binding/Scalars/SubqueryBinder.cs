using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

internal readonly struct SubqueryBinder(ExpressionBinder binder)
{
    public Expr Bind(Subquery subquery)
    {
        var query = BindQuery(subquery.Query);
        if (subquery.Kind == SubqueryKind.Exists)
        {
            return new Subplan(SubplanKind.Exists, query.Plan, null, BuiltinTypes.Boolean);
        }

        var value = query.Columns is [var only]
            ? only.Value
            : throw new SqlException(SqlState.SyntaxError, "subquery must return only one column");
        return subquery.Kind == SubqueryKind.Scalar
            ? new Subplan(SubplanKind.Scalar, query.Plan, null, value.Type) { Modifier = value.Modifier }
            : new Subplan(SubplanKind.Array, query.Plan, null,
                value.Type.Base.Element is null ? Polymorphism.ArrayOf(value.Type) : value.Type);
    }

    /// <summary>ALL holds where the opposite test holds for no row.</summary>
    public Expr Bind(SubqueryComparison comparison)
    {
        var left = binder.Row(comparison.Left);
        var query = BindQuery(comparison.Query, left.Length);
        var test = binder.Context.ApplyToRows(comparison.Operator, left, [.. query.Columns.Select(column => column.Value)]);
        var any = new Subplan(SubplanKind.Any, query.Plan, comparison.All ? new Not(test) : test, BuiltinTypes.Boolean);
        return comparison.All ? new Not(any) : any;
    }

    /// <summary>A subquery's one row as a record.</summary>
    public Expr BindRow(Query query, int width)
    {
        var bound = BindQuery(query, width);
        var row = binder.Context.Compute("row", Records.Make(bound.Columns));
        return new Subplan(SubplanKind.Scalar, new Project(bound.Plan, [row]), null, row.Column.Type);
    }

    private BoundQuery BindQuery(Query query, int? width = null)
    {
        if (!binder.Scope.Clause.Subqueries)
        {
            throw new SqlException(SqlState.FeatureNotSupported, $"cannot use subquery in {binder.Scope.Clause.Name.TrimEnd('s')}");
        }

        var bound = new QueryBinder(binder.Context).Bind(query, binder.Scope);
        return width is null || bound.Columns.Length == width
            ? bound
            : throw new SqlException(SqlState.SyntaxError, $"subquery has too {(bound.Columns.Length > width ? "many" : "few")} columns");
    }
}
