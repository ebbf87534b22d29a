using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;

namespace Granary.Engine.Binding;

/// <summary>Converts expressions between types, by PostgreSQL's rules.</summary>
internal static class Coercion
{
    public static bool IsUnknown(this Expr expr) => expr.Type == BuiltinTypes.Unknown;

    public static bool IsPossible(SqlType from, SqlType to, CastContext context)
    {
        (from, to) = (from.Base, to.Base);
        return from == to || from == BuiltinTypes.Unknown
            || (FunctionRegistry.Builtin.FindCast(from, to) is { } cast ? cast.Context <= context
                : from is RecordType && to is RecordType ? from == BuiltinTypes.Record || to == BuiltinTypes.Record
                : from.Element is not null && to.Element is not null ? IsPossible(from.Element, to.Element, context)
                : (context >= CastContext.Assignment && to.Category == 'S') || (context == CastContext.Explicit && from.Category == 'S'));
    }

    /// <summary>Null if there is no such cast.</summary>
    public static Expr? TryCoerce(this BindContext context, Expr expr, SqlType type, CastContext kind, int modifier = SqlType.NoModifier)
    {
        if (!IsPossible(expr.Type, type, kind))
        {
            return null;
        }

        if (type is DomainType domain && expr.Type != type)
        {
            return context.TryCoerce(expr, domain.Shape.Underlying, kind, domain.Shape.Modifier) is { } value ? domain.Admit(value) : null;
        }

        if (expr.IsUnknown() && type.Element is DomainType { Base.Array: { } plain })
        {
            expr = context.Coerce(expr, plain);
        }

        var converted = expr.Type == type ? expr : Convert(context, expr, type, kind, modifier);
        return converted is null || converted.Modifier == modifier ? converted
            : modifier < 0 ? kind == CastContext.Explicit ? new Relabel(converted, type) : converted
            : new Call(Intrinsics.ApplyModifier,
                [converted, Constant.Of(modifier), kind == CastContext.Explicit ? Constant.True : Constant.False], type)
            {
                Modifier = modifier,
            };
    }

    public static Expr Coerce(this BindContext context, Expr expr, SqlType type, CastContext kind = CastContext.Implicit,
        int modifier = SqlType.NoModifier) =>
        context.TryCoerce(expr, type, kind, modifier)
            ?? throw new SqlException(SqlState.CannotCoerce, $"cannot cast type {expr.Type} to {type}");

    /// <summary>For the operand of a construct that takes one type, such as WHERE or LIMIT.</summary>
    public static Expr Require(this BindContext context, Expr expr, SqlType type, string construct) =>
        context.TryCoerce(expr, type, CastContext.Assignment)
        ?? throw new SqlException(SqlState.DatatypeMismatch, $"argument of {construct} must be type {type}, not type {expr.Type}");

    public static Expr Assign(this BindContext context, Expr expr, string column, SqlType type, int modifier,
        string source = "expression") =>
        context.TryCoerce(expr, type, CastContext.Assignment, modifier)
        ?? throw new SqlException(SqlState.DatatypeMismatch, $"column \"{column}\" is of type {type} but {source} is of type {expr.Type}")
        {
            Hint = "You will need to rewrite or cast the expression.",
        };

    /// <summary>A literal that nothing has given a type is text.</summary>
    public static Expr Resolve(this BindContext context, Expr expr) => expr.IsUnknown() ? context.Coerce(expr, BuiltinTypes.Text) : expr;

    /// <summary>A text value in a collation's order; null is byte order.</summary>
    public static Expr Collate(this BindContext context, Expr value, string? collation) =>
        CollatedType.Of(value.IsUnknown() ? BuiltinTypes.Text : value.Type.Base, collation) is var type
            && type.Collation != value.Type.Collation
            ? new Relabel(context.Resolve(value), type) { Modifier = value.Modifier }
            : value;

    /// <summary>The collation that these operands pass on to what compares them or is made of them.</summary>
    public static string? CollationOf(IEnumerable<Expr> operands) =>
        operands.Select(operand => operand.Type.Collation).OfType<string>().Distinct().ToArray() switch
        {
            [] => null,
            [var only] => only,
            var several =>
                throw new SqlException(SqlState.CollationMismatch, $"collation mismatch between \"{several[0]}\" and \"{several[1]}\""),
        };

    /// <summary>The type for values that must share one, as in CASE and UNION; null if their categories differ.</summary>
    public static SqlType? FindCommonType(IEnumerable<SqlType> types, Func<SqlType, SqlType, SqlException>? mismatch = null)
    {
        var given = types.ToArray();
        if (given.Length > 0 && given[0] != BuiltinTypes.Unknown && Array.TrueForAll(given, type => type == given[0]))
        {
            return given[0];
        }

        SqlType? common = null;
        foreach (var type in given.Select(type => type.Base).Where(type => type != BuiltinTypes.Unknown))
        {
            if (common is not null && type.Category != common.Category)
            {
                return mismatch is null ? null : throw mismatch(common, type);
            }

            if (common is null || (!common.IsPreferred && IsPossible(common, type, CastContext.Implicit)
                && !IsPossible(type, common, CastContext.Implicit)))
            {
                common = type;
            }
        }

        return common ?? BuiltinTypes.Text;
    }

    /// <summary>Converts values to their common type. They keep a modifier only if all have it.</summary>
    public static Expr[] Unify(this BindContext context, IReadOnlyList<Expr> values, string construct, out SqlType type, out int modifier)
    {
        var common = type = FindCommonType(
            values.Select(value => value.Type),
            (a, b) => new SqlException(SqlState.DatatypeMismatch, $"{construct} types {a} and {b} cannot be matched"))!;
        type = common.Category == 'S' && CollationOf(values) is { } collation ? CollatedType.Of(common, collation) : common;
        modifier = values.All(value => value.Type == common && value.Modifier == values[0].Modifier)
            ? values[0].Modifier
            : SqlType.NoModifier;
        return
        [
            .. values.Select(value => context.TryCoerce(value, common, CastContext.Implicit)
                ?? throw new SqlException(SqlState.CannotCoerce, $"{construct} could not convert type {value.Type} to {common}")),
        ];
    }

    private static Expr? Convert(BindContext context, Expr expr, SqlType type, CastContext kind, int modifier)
    {
        type = type is { Category: 'S', Kind: 'b', Collation: null } && expr.Type.Collation is { } kept
            ? CollatedType.Of(type, kept)
            : type;
        var (from, to) = (expr.Type.Base, type.Base);
        Expr? converted = expr switch
        {
            Constant { Value: var text } when expr.IsUnknown() =>
                new Constant(text is null ? null : Parse(context, (Bytes)text, to, modifier), to),
            Parameter parameter when expr.IsUnknown() => Infer(context, parameter, to),
            _ when from == to || to == BuiltinTypes.Record => expr,
            _ when FunctionRegistry.Builtin.FindCast(from, to) is { } cast =>
                cast.Function is null ? expr : new Call(cast.Function, [expr], to),
            _ when from is RecordType && to is RecordType record => Records.Convert(context, expr, record, kind),
            _ when from.Element is not null && to.Element is not null =>
                context.TryCoerce(new ColumnRef(ColumnRef.Element, from.Element), to.Element, kind) is { } each
                    ? new MapElements(expr, each, to)
                    : null,
            _ => new Call(ThroughText(from, to), [expr], to),
        };
        return converted is null || converted.Type == type ? converted : new Relabel(converted, type);
    }

    private static ScalarFunction ThroughText(SqlType from, SqlType to)
    {
        SqlType[] both = [from.Element ?? from, to.Element ?? to];
        return Array.Exists(both, type => type.Name.StartsWith("reg", StringComparison.Ordinal) || type is RecordType)
            ? Intrinsics.CastByName
            : from.Element is not null || to.Element is not null || Array.Exists(both, type => type.Category is 'D' or 'T' or 'E')
                ? Intrinsics.CastByText
            : Intrinsics.CastByFixedText;
    }

    private static object Parse(BindContext context, Bytes text, SqlType type, int modifier)
    {
        context.IsTimeless &= (type.Element ?? type).Category != 'D';
        return type == BuiltinTypes.Interval
            ? IntervalType.Parse(text, modifier, context.Session.Format)
            : type.ParseValue(text.ToString(), context.Session.Format);
    }

    private static Parameter Infer(BindContext context, Parameter parameter, SqlType type) =>
        (context.ParameterTypes[parameter.Index] ??= type) == type
            ? new Parameter(parameter.Index, type)
            : throw new SqlException(SqlState.AmbiguousParameter, $"inconsistent types deduced for parameter ${parameter.Index + 1}");
}
