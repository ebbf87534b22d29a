using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews.Standard;

/// <summary>What the standard says of a type with its modifier.</summary>
internal sealed record TypeFacts(SqlType Type, int Modifier = SqlType.NoModifier, string? Collation = null)
{
    private const int HeaderBytes = 4;

    public string DataType => Type.Element is not null ? "ARRAY" : Type.Kind is 'c' or 'd' or 'e' ? "USER-DEFINED" : Type.Format();

    public int? Length => Modifier >= 0 && Is(Varchar, BuiltinTypes.Char) ? Modifier - HeaderBytes : null;

    public int? Octets => Is(Text, Varchar, BuiltinTypes.Char) ? Length * 4 ?? 1 << 30 : null;

    public int? Precision => Is(SmallInt, Integer, BigInt) ? Type.Length * 8
        : Is(Real) ? 24
        : Is(BuiltinTypes.Double) ? 53
        : Is(BuiltinTypes.Numeric) && Modifier >= 0 ? (Modifier - HeaderBytes) >> 16 : null;

    public int? Radix => Is(BuiltinTypes.Numeric) ? 10 : Precision is null ? null : 2;

    public int? Scale =>
        Is(SmallInt, Integer, BigInt) ? 0 : Is(BuiltinTypes.Numeric) && Modifier >= 0 ? (Modifier - HeaderBytes) & 0xFFFF : null;

    public int? TimePrecision => Is(Date) ? 0 : Type.Category is 'D' or 'T' ? Math.Min(Modifier & 0xFFFF, 6) : null;

    public string? IntervalFields =>
        Is(BuiltinTypes.Interval) && Type.Format(Modifier).Split(' ', 2) is [_, var fields] ? fields.ToUpperInvariant() : null;

    /// <summary>A column of a domain is described by the domain's type.</summary>
    public static TypeFacts Of(ColumnDef column) => column.Type is DomainType domain
        ? new(domain.Shape.Underlying, domain.Shape.Modifier, column.Collation)
        : new(column.Type, column.Modifier, column.Collation);

    public static (int, string)? PlaceOf(ISession session, SqlType? type) => type is null ? null
        : ((type.Element ?? type).Kind is 'c' or 'd' or 'e' ? Names.FindRelation(session, (type.Element ?? type).Oid)!.SchemaOid
            : SchemaDef.CatalogOid,
            type.Name);

    private bool Is(params ReadOnlySpan<SqlType> types) => types.ToArray().Any(type => type.Oid == Type.Oid);
}

/// <summary>The groups of columns that describe a type.</summary>
internal static class TypeColumns
{
    /// <summary>All the groups, in their usual order. Without <paramref name="isExact"/>, nothing but the type's name is known.</summary>
    public static SystemTable<T> Type<T>(this SystemTable<T> view, Func<T, ISession, TypeFacts?> read, bool isExact = true)
    {
        var exact = isExact ? read : (_, _) => null;
        return view.Word("data_type", (row, session) => read(row, session)?.DataType).Lengths(exact).Collation(exact).Precisions(exact);
    }

    public static SystemTable<T> Lengths<T>(this SystemTable<T> view, Func<T, ISession, TypeFacts?> read) => view
        .Number("character_maximum_length", (row, session) => read(row, session)?.Length)
        .Number("character_octet_length", (row, session) => read(row, session)?.Octets);

    public static SystemTable<T> Collation<T>(this SystemTable<T> view, Func<T, ISession, TypeFacts?> read) => view
        .Object("character_set")
        .Object("collation", (row, session) =>
            read(row, session)?.Collation is { } name and not "default" ? (SchemaDef.CatalogOid, name) : null);

    public static SystemTable<T> Digits<T>(this SystemTable<T> view, Func<T, ISession, TypeFacts?> read) => view
        .Number("numeric_precision", (row, session) => read(row, session)?.Precision)
        .Number("numeric_precision_radix", (row, session) => read(row, session)?.Radix)
        .Number("numeric_scale", (row, session) => read(row, session)?.Scale);

    public static SystemTable<T> Precisions<T>(this SystemTable<T> view, Func<T, ISession, TypeFacts?> read) => view
        .Digits(read)
        .Number("datetime_precision", (row, session) => read(row, session)?.TimePrecision)
        .Word("interval_type", (row, session) => read(row, session)?.IntervalFields)
        .Number("interval_precision");

    /// <summary>The type's own name, and the number by which <c>element_types</c> refers to this use of it.</summary>
    public static SystemTable<T> Udt<T>(this SystemTable<T> view, string prefix, Func<T, ISession, SqlType?> read,
        Func<T, object> number) =>
        view.Object(prefix, (row, session) => TypeFacts.PlaceOf(session, read(row, session)))
            .Object("scope").Number("maximum_cardinality").Name("dtd_identifier", (row, _) => $"{number(row)}");
}
