using Granary.Engine.Catalogs;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>Names that PostgreSQL has and Granary lacks. They fail as not supported, so that nobody takes them for misspellings.</summary>
internal static class Unbuilt
{
    private static readonly string[] Types =
    [
        "bit", "varbit", "money", "xml", "macaddr", "macaddr8", "tsvector", "tsquery", "tid", "pg_lsn",
        "point", "line", "lseg", "box", "path", "polygon", "circle",
        .. from element in new[] { "int4", "int8", "num", "ts", "tstz", "date" }
           from kind in new[] { "range", "multirange" }
           select element + kind,
    ];

    public static SqlType? RefuseType(QualifiedName name) =>
        name.Schema is null or "pg_catalog" && Types.Contains(name.Name) ? throw SqlException.NotSupported($"type {name.Name}") : null;
}
