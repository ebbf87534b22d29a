using Granary.Engine.Functions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Binding;

/// <summary>What the polymorphic types of a signature stand for in one call.</summary>
internal sealed record Polymorphism(SqlType? Element, SqlType? Compatible)
{
    public static bool IsPolymorphic(SqlType type) =>
        IsElementKind(type) || type == AnyArray || type == AnyCompatible || type == AnyCompatibleArray;

    /// <summary>Null if the arguments disagree.</summary>
    public static Polymorphism? Infer(SqlType[] parameters, SqlType[] arguments)
    {
        var (elements, compatibles) = (new List<SqlType>(), new List<SqlType>());
        foreach (var (parameter, argument) in parameters.Zip(arguments).Where(pair => IsPolymorphic(pair.First) && pair.Second != Unknown))
        {
            var type = parameter == AnyArray || parameter == AnyCompatibleArray ? argument.Base.Element : argument;
            if (type is null)
            {
                return null;
            }

            (parameter == AnyCompatible || parameter == AnyCompatibleArray ? compatibles : elements).Add(type);
        }

        var element = elements.FirstOrDefault();
        var compatible = Coercion.FindCommonType(compatibles);
        var agrees = elements.TrueForAll(type => type == element)
            && !(parameters.Contains(AnyNonArray) && element?.Base.Element is not null)
            && !(parameters.Contains(AnyEnum) && element?.Kind != 'e')
            && compatible is not null && compatibles.TrueForAll(type => Coercion.IsPossible(type, compatible, CastContext.Implicit));
        return agrees ? new Polymorphism(element, compatible) : null;
    }

    public SqlType Resolve(SqlType declared)
    {
        if (!IsPolymorphic(declared))
        {
            return declared;
        }

        var element = (declared == AnyCompatible || declared == AnyCompatibleArray ? Compatible : Element)
            ?? throw new SqlException(SqlState.DatatypeMismatch, "could not determine polymorphic type because input has type unknown");
        return declared == AnyArray || declared == AnyCompatibleArray ? ArrayOf(element) : element;
    }

    public static SqlType ArrayOf(SqlType element) =>
        element.Array ?? throw new SqlException(SqlState.UndefinedObject, $"could not find array type for data type {element}");

    private static bool IsElementKind(SqlType type) => type == AnyElement || type == AnyNonArray || type == AnyEnum;
}
