using Granary.Engine.Functions;
using Granary.Engine.Plans;

namespace Granary.Engine.Expressions;

/// <summary>Searching and rewriting expression trees.</summary>
public static class ExprWalk
{
    public static Expr MapOperands(this Expr expr, Func<Expr, Expr> map)
    {
        StackGuard.Check();
        var operands = expr.Operands();
        Expr[]? mapped = null;
        for (var i = 0; i < operands.Length; i++)
        {
            var next = map(operands[i]);
            if (!ReferenceEquals(next, operands[i]))
            {
                (mapped ??= [.. operands])[i] = next;
            }
        }

        return mapped is null ? expr : expr.With(mapped);
    }

    /// <summary>Replaces the outermost nodes for which <paramref name="replace"/> gives something, inside subplans too.</summary>
    public static Expr Replace(this Expr expr, Func<Expr, Expr?> replace)
    {
        if (replace(expr) is { } replaced)
        {
            return replaced;
        }

        var mapped = expr.MapOperands(operand => operand.Replace(replace));
        return mapped is Subplan subplan ? subplan with { Plan = subplan.Plan.MapAllExpressions(inner => inner.Replace(replace)) } : mapped;
    }

    public static Expr Substitute(this Expr expr, Func<int, Expr?> valueOf) =>
        expr.Replace(node => node is ColumnRef { Id: >= 0 } column ? valueOf(column.Id) : null).Bounded();

    /// <summary>Whether any node matches. It does not look inside the plans of subplans.</summary>
    public static bool Contains(this Expr expr, Func<Expr, bool> match)
    {
        StackGuard.Check();
        if (match(expr))
        {
            return true;
        }

        foreach (var operand in expr.Operands())
        {
            if (operand.Contains(match))
            {
                return true;
            }
        }

        return false;
    }

    public static bool IsVolatile(this Expr expr) => expr.Contains(node =>
        node is Call { Function.Volatility: Volatility.Volatile } || (node is Subplan subplan && subplan.Plan.IsVolatile()));

    public static bool HasSubplan(this Expr expr) => expr.Contains(node => node is Subplan);

    /// <summary>The ids of the columns and variables that it reads.</summary>
    public static HashSet<int> ColumnIds(this Expr expr)
    {
        var ids = new HashSet<int>();
        expr.AddColumnIds(ids);
        return ids;
    }

    public static void AddColumnIds(this Expr expr, HashSet<int> ids)
    {
        StackGuard.Check();
        switch (expr)
        {
            case ColumnRef { Id: >= 0 } column:
                ids.Add(column.Id);
                break;
            case Subplan subplan:
                ids.UnionWith(subplan.Plan.FreeVariables());
                ids.UnionWith(subplan.Test?.ColumnIds().Except(subplan.Plan.OutputIds()) ?? []);
                break;
            default:
                foreach (var operand in expr.Operands())
                {
                    operand.AddColumnIds(ids);
                }

                break;
        }
    }

    /// <summary>Equality of whole trees.</summary>
    public static bool SameAs(this Expr a, Expr b)
    {
        if (a is ColumnRef left && b is ColumnRef right)
        {
            return left.Id == right.Id;
        }

        if (a.GetType() != b.GetType() || a.Type.Collation != b.Type.Collation)
        {
            return false;
        }

        StackGuard.Check();
        var (ours, theirs) = (a.Operands(), b.Operands());
        return ours.Length == theirs.Length && a.With(theirs).Equals(b) && ours.Zip(theirs).All(pair => pair.First.SameAs(pair.Second));
    }

    /// <summary>The operand under casts that keep order, equality and hashes: relabelling, and widening of integers.</summary>
    public static Expr WithoutWidening(this Expr expr) => expr switch
    {
        Relabel { Operand: var operand } when operand.Type.Collation == expr.Type.Collation
            && (operand.Type.Base == expr.Type.Base || (operand.Type.HasPhysicalOrder && expr.Type.HasPhysicalOrder)) =>
            operand.WithoutWidening(),
        Call { Arguments: [var operand] } call when call.Function.Name == call.Type.Name && IsInteger(call.Type) && IsInteger(operand.Type)
            && operand.Type.Physical < call.Type.Physical => operand.WithoutWidening(),
        _ => expr,
    };

    public static bool IsInteger(SqlType type) =>
        type.Base == BuiltinTypes.Integer || type.Base == BuiltinTypes.BigInt || type.Base == BuiltinTypes.SmallInt;
}
