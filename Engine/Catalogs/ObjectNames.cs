using Granary.Engine.Binding;
using Granary.Engine.Definitions;
using Granary.Engine.Routines;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Sessions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Catalogs;

/// <summary>Reads and spells the names of catalog objects, by a session's search path.</summary>
public sealed class ObjectNames(ISession session) : IObjectNames
{
    public long OidOf(RegKind kind, string name)
    {
        try
        {
            return kind switch
            {
                RegKind.Class => Names.GetRelation(session, Parse(name)).Oid,
                RegKind.Type => Names.ResolveType(session, SqlParser.ParseTypeName(name)).Type.Oid,
                RegKind.Namespace => Names.GetSchema(session, Unqualified(name)).Oid,
                RegKind.Role => session.Transaction.Cluster.Find<RoleDef>(Unqualified(name))?.Oid
                    ?? throw new SqlException(SqlState.UndefinedObject, $"role \"{Unqualified(name)}\" does not exist"),
                _ => RoutineOid(name, withParameters: kind == RegKind.Procedure),
            };
        }
        catch (SqlException error)
        {
            // The position is in the name, not in the statement.
            error.Position = null;
            throw;
        }
    }

    public string? NameOf(RegKind kind, long oid) => kind switch
    {
        RegKind.Class => Names.FindRelation(session, (int)oid) is { } relation ? Spell(relation) : null,
        RegKind.Type => FindType((int)oid) is { } type ? Spell(type) : null,
        RegKind.Namespace => FindSchema((int)oid) is { } schema ? Identifiers.Quote(schema.Name) : null,
        RegKind.Role => session.Transaction.Cluster.Find<RoleDef>((int)oid) is { } role ? Identifiers.Quote(role.Name) : null,
        _ when session.Catalog.Find<RoutineDef>((int)oid) is { } stored && new RoutinePrinter(session, stored) is var printer =>
            kind == RegKind.Procedure ? printer.Identity() : printer.Name,
        _ => BuiltinRoutines.Find(oid) is { } routine ? Spell(routine, withParameters: kind == RegKind.Procedure) : null,
    };

    public SqlType? FindType(int oid) => Names.FindType(session, oid);

    public SchemaDef? FindSchema(int oid) =>
        SystemCatalog.Schemas.FirstOrDefault(schema => schema.Oid == oid) ?? session.Transaction.Catalog.Find<SchemaDef>(oid);

    /// <summary>Whether its bare name means it.</summary>
    public bool IsVisible(Relation relation) => Names.FindRelation(session, new QualifiedName(null, relation.Name))?.Oid == relation.Oid;

    public string Spell(Relation relation) => IsVisible(relation) ? Identifiers.Quote(relation.Name) : Qualify(relation);

    public string Qualify(Relation relation)
    {
        var schema = relation.SchemaOid == session.TemporarySchemaOid ? "pg_temp" : FindSchema(relation.SchemaOid)!.Name;
        return $"{Identifiers.Quote(schema)}.{Identifiers.Quote(relation.Name)}";
    }

    public string Spell(SqlType type, int modifier = SqlType.NoModifier) =>
        (type.Element ?? type) is { Kind: 'c' or 'd' or 'e' } row && Names.FindRelation(session, row.Oid) is { } relation
            ? Spell(relation) + (type.Element is null ? "" : "[]")
            : type.Format(modifier);

    /// <summary>Splits a dotted name, in which keywords need no quotes.</summary>
    public static QualifiedName Parse(string name) => Identifiers.Split(name, '.') switch
    {
        null or [] => throw InvalidName(),
        var parts when parts.Contains("") => throw InvalidName(),
        [var only] => new QualifiedName(null, only),
        [var schema, var own] => new QualifiedName(schema, own),
        [var database, var schema, var own] => new QualifiedName(schema, own, database),
        var parts => throw new SqlException(
            SqlState.SyntaxError, $"improper relation name (too many dotted names): {string.Join('.', parts)}"),
    };

    private static SqlException InvalidName() => new(SqlState.InvalidName, "invalid name syntax");

    private static string Unqualified(string name) => Parse(name) is { Schema: null } parsed ? parsed.Name : throw InvalidName();

    private static string Spell(Routine routine, bool withParameters)
    {
        var isPlain = routine.Schema == "pg_catalog" && (withParameters || BuiltinRoutines.ByName[routine.Name].Count() == 1);
        var name = (isPlain ? "" : routine.Schema + ".") + Identifiers.Quote(routine.Name);
        return withParameters ? $"{name}({string.Join<SqlType>(',', routine.Parameters)})" : name;
    }

    private int RoutineOid(string text, bool withParameters)
    {
        var open = withParameters ? text.IndexOf('(', StringComparison.Ordinal) : text.Length;
        if (open < 0 || (withParameters && !text.TrimEnd().EndsWith(')')))
        {
            throw new SqlException(SqlState.InvalidTextRepresentation, $"expected a {(open < 0 ? "left" : "right")} parenthesis");
        }

        var name = Parse(text[..open]);
        var parameters = withParameters
            ? ((Drop)SqlParser.Parse($"DROP FUNCTION f{text[open..]}")[0]).Objects[0].Parameters!
                .Select(parameter => Names.ResolveType(session, parameter.Type).Type).ToArray()
            : null;
        var schemas = name.Schema is null ? Names.SearchedSchemas(session).Select(schema => schema.Name).ToArray() : [name.Schema];
        return BuiltinRoutines.ByName[name.Name]
            .Where(routine => schemas.Contains(routine.Schema) && parameters?.SequenceEqual(routine.Parameters) != false)
            .Select(routine => routine.Oid)
            .Concat(StoredRoutines.Named(session, name)
                .Where(routine => parameters?.Select(type => type.Oid).SequenceEqual(routine.InputOids()) != false)
                .Select(routine => routine.Oid))
            .ToArray() switch
        {
            [var only] => only,
            [] => throw new SqlException(SqlState.UndefinedFunction, $"function \"{text}\" does not exist"),
            _ => throw new SqlException(SqlState.AmbiguousFunction, $"more than one function named \"{text}\""),
        };
    }
}
