using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>What kind of thing an object is, in the words of messages.</summary>
internal static class RelationKinds
{
    public static ObjectKind KindOf(this Relation relation) => relation switch
    {
        IndexDef => ObjectKind.Index,
        SequenceDef => ObjectKind.Sequence,
        ViewDef => ObjectKind.View,
        TypeDef => ObjectKind.Type,
        TableDef { Materializes: not null } => ObjectKind.MaterializedView,
        _ => ObjectKind.Table,
    };

    /// <summary>The table or index of which it is a partition, or zero.</summary>
    public static int ParentOf(this Relation relation) => (relation as TableDef)?.ParentOid ?? (relation as IndexDef)?.ParentIndexOid ?? 0;

    public static string Noun(this ObjectKind kind) => kind switch
    {
        ObjectKind.MaterializedView => "materialized view",
        ObjectKind.DomainConstraint => "domain constraint",
        _ => kind.ToString().ToLowerInvariant(),
    };

    public static string Keyword(this ObjectKind kind) => kind.Noun().ToUpperInvariant();

    public static string WithArticle(this ObjectKind kind) => (kind == ObjectKind.Index ? "an " : "a ") + kind.Noun();

    public static T As<T>(this Relation relation, ObjectKind kind, string? hint = null)
        where T : Relation => relation.KindOf() == kind && relation is T wanted
        ? wanted
        : throw new SqlException(SqlState.WrongObjectType, $"\"{relation.Name}\" is not {kind.WithArticle()}") { Hint = hint };

    public static SqlException Missing(ISession session, QualifiedName name, string noun) =>
        name.Schema is not (null or "pg_temp") && Names.FindSchema(session, name.Schema) is null
            ? new SqlException(SqlState.InvalidSchemaName, $"schema \"{name.Schema}\" does not exist")
            : new SqlException(
                noun == "index" ? SqlState.UndefinedObject : SqlState.UndefinedTable,
                $"{noun} \"{(noun == "relation" ? name : name.Name)}\" does not exist");
}
