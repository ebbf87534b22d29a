namespace Granary.Engine.Expressions;

/// <summary>
/// What repeats an operand, such as BETWEEN or the inlining of a column, doubles a tree at each level of nesting. A short text could
/// so keep every later walk busy for years.
/// </summary>
internal static class ExprSize
{
    private const int MostNodes = 1 << 20;

    public static void Check(long nodes)
    {
        if (nodes > MostNodes)
        {
            throw new SqlException(SqlState.StatementTooComplex, $"an expression expands to more than {MostNodes} terms");
        }
    }

    public static Expr Bounded(this Expr expr)
    {
        Count(expr, 0);
        return expr;
    }

    private static int Count(Expr expr, int before)
    {
        StackGuard.Check();
        var nodes = before + 1;
        Check(nodes);
        foreach (var operand in expr.Operands())
        {
            nodes = Count(operand, nodes);
        }

        return nodes;
    }
}
