using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>The name that PostgreSQL gives a result column that has no alias.</summary>
public static class ColumnNaming
{
    public static string Of(Expression expression) => Find(expression).Name;

    /// <summary>A weak name gives way to that of an enclosing cast or CASE.</summary>
    private static (string Name, bool IsStrong) Find(Expression expression)
    {
        StackGuard.Check();
        return expression switch
        {
            ColumnReference { Names: [.., var last] } => (last, true),
            Indirection path => path.Path.OfType<FieldAccessor>().LastOrDefault(field => field.Name is not null) is { } field
                ? (field.Name!, true)
                : Find(path.Operand),
            FunctionCall call => (call.Name.Name, true),
            SpecialCall call => (call.Kind.ToString().ToLowerInvariant(), true),
            ValueFunction function => (function.Name, true),
            Cast cast => Find(cast.Operand) is { IsStrong: true } inner ? inner : (cast.Type.Name.Name, false),
            Collate collate => Find(collate.Operand),
            CaseExpression choice => choice.Else is not null && Find(choice.Else) is { IsStrong: true } inner ? inner : ("case", false),
            ArrayConstructor or Subquery { Kind: SubqueryKind.Array } => ("array", true),
            RowConstructor => ("row", true),
            Subquery { Kind: SubqueryKind.Exists } => ("exists", true),
            Subquery subquery => (FirstColumn(subquery.Query), true),
            _ => ("?column?", false),
        };
    }

    private static string FirstColumn(Query query) => query switch
    {
        Select { Items: [var first, ..] } => first.Alias ?? Of(first.Expression),
        SetOperation operation => FirstColumn(operation.Left),
        _ => "column1",
    };
}
