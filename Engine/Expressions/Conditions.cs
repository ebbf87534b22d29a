namespace Granary.Engine.Expressions;

/// <summary>Taking conditions apart and putting them together.</summary>
public static class Conditions
{
    public static IEnumerable<Expr> Conjuncts(this Expr? condition) => condition switch
    {
        null or Constant { Value: true } => [],
        Junction { IsAnd: true } and => and.Terms.SelectMany(Conjuncts),
        _ => [condition],
    };

    /// <summary>All of them; null if there is none.</summary>
    public static Expr? All(IEnumerable<Expr?> conditions) => conditions.SelectMany(Conjuncts).ToArray() switch
    {
        [] => null,
        [var only] => only,
        var terms => new Junction(IsAnd: true, terms),
    };

    public static Expr Any(IEnumerable<Expr> conditions) => conditions.ToArray() switch
    {
        [] => Constant.False,
        [var only] => only,
        var terms => new Junction(IsAnd: false, terms),
    };

    public static Expr IsTrue(Expr condition) => new Coalesce([condition, Constant.False], BuiltinTypes.Boolean);

    /// <summary>Whether the condition cannot be true when all of these columns are NULL.</summary>
    public static bool RejectsNulls(this Expr condition, HashSet<int> ids) => condition switch
    {
        Junction { IsAnd: true } and => and.Terms.Any(term => term.RejectsNulls(ids)),
        Junction or => or.Terms.All(term => term.RejectsNulls(ids)),
        Not { Operand: IsNull test } => test.Operand.IsNullWhenNull(ids),
        InArray test => test.Operand.IsNullWhenNull(ids),
        _ => condition.IsNullWhenNull(ids),
    };

    /// <summary>Whether the expression is NULL when all of these columns are.</summary>
    public static bool IsNullWhenNull(this Expr expr, HashSet<int> ids) => expr switch
    {
        ColumnRef column => ids.Contains(column.Id),
        Call { Function.IsStrict: true } or Relabel or Not or Comparison { Op: not CompareOp.NotDistinct } =>
            expr.Operands().Any(operand => operand.IsNullWhenNull(ids)),
        _ => false,
    };
}
