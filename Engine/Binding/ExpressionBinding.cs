using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Queries;
using Granary.Engine.Sessions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>Binding for statements that are not queries: the expressions and views that DDL stores.</summary>
public static class ExpressionBinding
{
    /// <summary>
    /// Binds an expression whose columns are a table's, by ordinal. <paramref name="place"/> is plural, as in "index expressions".
    /// </summary>
    public static Expr Bind(ISession session, Expression expression, string place, TableDef? table, bool isKey = false) =>
        Bind(session, table, isKey, binder => binder.Context.Resolve(binder.Bind(expression, new Clause(place, Subqueries: false))));

    public static Expr BindCondition(ISession session, Expression expression, string place, TableDef table, bool isKey = false) =>
        Bind(session, table, isKey, binder => binder.Condition(expression, new Clause(place, Subqueries: false)));

    /// <summary>Binds a value to be stored in a column: its default or, given its table, what it is generated or converted from.</summary>
    public static Expr BindValue(ISession session, Expression expression, string place, ColumnDef column, TableDef? table = null) =>
        Bind(session, table, isKey: false, binder => binder.Context.Assign(
            binder.Bind(expression, new Clause(place, Subqueries: false)), column.Name, column.Type, column.Modifier,
            "default expression"));

    /// <summary>Null if there is no such cast.</summary>
    public static Expr? TryCoerce(ISession session, Expr value, SqlType type, int modifier, CastContext kind) =>
        new BindContext(session).TryCoerce(value, type, kind, modifier);

    /// <summary>Applies an operator to bound operands.</summary>
    public static Expr Apply(ISession session, string symbol, Expr left, Expr right) => new BindContext(session).Apply(symbol, left, right);

    /// <summary>The value of an expression that reads no column, as a value of a type.</summary>
    public static ValueTask<object?> EvaluateAsync(
        ISession session, Expression expression, SqlType type, int modifier = SqlType.NoModifier) =>
        EvaluateAsync(session, BindValue(session, expression, "constant expressions", new ColumnDef("value", type, modifier)));

    public static ValueTask<object?> EvaluateAsync(ISession session, Expr value) =>
        Evaluator.Compile(value, []).ValueAsync(new RunContext(session, default, []));

    /// <summary>The columns of a view's query, and the relations that it reads.</summary>
    public static (ColumnDef[] Columns, ViewSource[] Sources) DescribeView(ISession session, string query)
    {
        var context = new BindContext(session) { OnlyDescribes = true };
        var parsed = SqlParser.Parse(query)[0] as Query ?? throw SqlException.NotSupported("SELECT INTO in a view");
        var bound = new QueryBinder(context).Bind(parsed, outer: null);
        return (
            Array.ConvertAll(bound.Columns, column => new ColumnDef(column.Name, column.Value.Type, column.Value.Modifier)),
            [
                .. context.Sources.Select(source => new ViewSource(
                    source.Position,
                    source.Relation.Oid,
                    Array.ConvertAll(source.Relation.Columns, column => column.IsDropped ? null : column.Name),
                    [.. source.Entry.Used])),
            ]);
    }

    /// <summary>The view, with the routines that its query now calls and the schemas in which it finds them.</summary>
    public static ViewDef WithNames(ISession session, ViewDef view)
    {
        var context = new BindContext(session) { OnlyDescribes = true };
        QueryPlan.Bind(SqlParser.Parse(view.Query)[0], context);
        int[] path = [.. Names.SearchedSchemas(session).Select(schema => schema.Oid)];
        return view with { Routines = [.. context.Routines], GroupingKeys = [.. context.GroupingKeys], SearchPath = path };
    }

    /// <summary>A key is computed on the shards, so the functions in it must be ones that can be inlined.</summary>
    private static Expr Bind(ISession session, TableDef? table, bool isKey, Func<ExpressionBinder, Expr> bind)
    {
        var columns = table?.Columns.Select((column, ordinal) => new ColumnRef(ordinal, column.Type) { Modifier = column.Modifier })
            .ToArray();
        RangeEntry[] entries = table is null
            ? []
            : [new RangeEntry(table.Name, RelationBinder.ColumnsOf(table, columns!)) { Relation = table }];
        var bound = bind(new ExpressionBinder(new BindContext(session) { InlinesRoutines = isKey }, new Scope(null, entries)));
        return isKey && bound.Contains(node => node is Call { Function.Routine: { Body: null, Volatility: Volatility.Immutable } })
            ? throw SqlException.NotSupported("a function that is not one immutable SQL expression, in an index or a partition key,")
            : bound;
    }
}
