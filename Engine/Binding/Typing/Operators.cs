using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Sql.Syntax;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Binding;

/// <summary>Applies operators to bound operands. Comparisons need no registration: each type's order serves for all six.</summary>
internal static class Operators
{
    public static CompareOp? ComparisonOf(string symbol) => symbol switch
    {
        "=" => CompareOp.Equal,
        "<>" => CompareOp.NotEqual,
        "<" => CompareOp.Less,
        "<=" => CompareOp.LessOrEqual,
        ">" => CompareOp.Greater,
        ">=" => CompareOp.GreaterOrEqual,
        _ => null,
    };

    public static Expr Apply(this BindContext context, string symbol, Expr? left, Expr right, string? schema = null)
    {
        if (left is not null && ComparisonOf(symbol) is { } op && ComparisonType(left.Type, right.Type) is { } type)
        {
            var collation = Coercion.CollationOf([left, right]);
            return new Comparison(op, context.Collate(context.Coerce(left, type), collation),
                context.Collate(context.Coerce(right, type), collation));
        }

        Expr[] operands = left is null ? [right] : [left, right];
        var functions = Names.FindFunctions(context.Session, new QualifiedName(schema, symbol));
        var chosen = Overloads.Choose(functions, Array.ConvertAll(operands, operand => operand.Type), [], isOperator: true);
        var described = $"{left?.Type} {symbol} {right.Type}".TrimStart();
        return chosen switch
        {
            [var only] => only.Apply(context, operands),
            [] => throw new SqlException(SqlState.UndefinedFunction, $"operator does not exist: {described}")
            {
                Hint = "No operator matches the given name and argument types. You might need to add explicit type casts.",
            },
            _ => throw new SqlException(SqlState.AmbiguousFunction, $"operator is not unique: {described}")
            {
                Hint = "Could not choose a best candidate operator. You might need to add explicit type casts.",
            },
        };
    }

    /// <summary>Compares two rows field by field, as SQL does: a NULL matters only where it decides.</summary>
    public static Expr ApplyToRows(this BindContext context, string symbol, IReadOnlyList<Expr> left, IReadOnlyList<Expr> right)
    {
        if (left.Count != right.Count || left.Count == 0)
        {
            throw left.Count != right.Count
                ? new SqlException(SqlState.SyntaxError, "unequal number of entries in row expressions")
                : new SqlException(SqlState.FeatureNotSupported, "cannot compare rows of zero length");
        }

        Expr Pair(string op, int i) => context.Require(context.Apply(op, left[i], right[i]), BuiltinTypes.Boolean, "row comparison");
        var all = Enumerable.Range(0, left.Count);
        return left.Count == 1 ? Pair(symbol, 0) : ComparisonOf(symbol) switch
        {
            null => throw new SqlException(
                SqlState.FeatureNotSupported, $"could not determine interpretation of row comparison operator {symbol}"),
            CompareOp.Equal or CompareOp.NotEqual => new Junction(symbol == "=", [.. all.Select(i => Pair(symbol, i))]),
            _ => all.Reverse().Skip(1).Aggregate(Pair(symbol, left.Count - 1), (rest, i) =>
                new Junction(IsAnd: false, [Pair(symbol[..1], i), new Junction(IsAnd: true, [Pair("=", i), rest])])),
        };
    }

    public static Expr NotDistinct(this BindContext context, Expr left, Expr right) => context.Apply("=", left, right) is Comparison equal
        ? equal with { Op = CompareOp.NotDistinct }
        : throw SqlException.NotSupported($"IS DISTINCT FROM between {left.Type} and {right.Type}");

    /// <summary>A value to sort or group by.</summary>
    public static Expr Comparable(this BindContext context, Expr value, bool ordered) =>
        context.Resolve(value) is { Type.IsComparable: true } key ? key : throw new SqlException(
            SqlState.UndefinedFunction, $"could not identify an {(ordered ? "ordering" : "equality")} operator for type {value.Type}");

    /// <summary>The type in which two are compared: the one that PostgreSQL's own operator for the pair agrees with.</summary>
    public static SqlType? ComparisonType(SqlType left, SqlType right)
    {
        var (a, b) = ((left == Unknown ? right : left).Base, (right == Unknown ? left : right).Base);
        bool Either(SqlType type) => a == type || b == type;
        var (widens, narrows) = (Coercion.IsPossible(a, b, CastContext.Implicit), Coercion.IsPossible(b, a, CastContext.Implicit));
        var type = a == Unknown ? Text
            : a == b ? a
            : a is RecordType && b is RecordType ? Record
            : a.Element is not null || b.Element is not null || !(widens || narrows) ? null
            : Either(Real) ? BuiltinTypes.Double
            : a.Category == 'S' && b.Category == 'S' ? Either(BuiltinTypes.Char) && Either(Varchar) ? BuiltinTypes.Char : Text
            : widens && narrows ? b.IsPreferred ? b : a
            : widens ? b : a;
        return type is { IsComparable: true } ? type : null;
    }
}
