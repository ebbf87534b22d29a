using System.Globalization;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Routines;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>Finds what names mean in a session, by its search path.</summary>
public static class Names
{
    /// <summary>A relation's row type has the relation's oid, and the type of arrays of it has that oid with this bit.</summary>
    public const int RowArrayBit = 1 << 30;

    public static SchemaDef? FindSchema(ISession session, string name) => name == "pg_temp"
        ? session.Transaction.Catalog.Find<SchemaDef>(session.TemporarySchemaOid)
        : SystemCatalog.FindSchema(name) ?? session.Transaction.Catalog.Find<SchemaDef>(name);

    public static SchemaDef GetSchema(ISession session, string name) =>
        FindSchema(session, name) ?? throw new SqlException(SqlState.InvalidSchemaName, $"schema \"{name}\" does not exist");

    /// <summary>A schema in which a name is looked up. A view has looked its names up already, by its maker's rights.</summary>
    public static SchemaDef UseSchema(ISession session, SchemaDef schema) =>
        ViewNames.Of(session) is not null || session.May(Privileges.Usage, schema) ? schema : throw Rights.Denied(schema);

    /// <summary>
    /// The schemas of <c>search_path</c> that exist and may be used, after the temporary one and <c>pg_catalog</c> unless it places them.
    /// </summary>
    public static IEnumerable<SchemaDef> SearchedSchemas(ISession session) => ViewNames.Of(session) is { SearchPath: { } path }
        ? path.Select(session.Speller.FindSchema).OfType<SchemaDef>()
        : ((string[])["pg_temp", "pg_catalog"]).Except(session.SearchPath)
            .Concat(session.SearchPath)
            .Select(name => FindSchema(session, name == "$user" ? session.CurrentRole.Name : name))
            .OfType<SchemaDef>()
            .Where(schema => schema.Oid == SchemaDef.CatalogOid || session.May(Privileges.Usage, schema));

    public static Relation? FindRelation(ISession session, QualifiedName name) => SchemasFor(session, name)
        .Select(schema => SystemCatalog.Find(schema.Oid, name.Name) ?? session.Transaction.Catalog.Find<Relation>(name.Name, schema.Oid))
        .FirstOrDefault(found => found is not null);

    public static Relation? FindRelation(ISession session, int oid) =>
        SystemCatalog.Find(oid) ?? session.Transaction.Catalog.Find<Relation>(oid);

    public static Relation GetRelation(ISession session, QualifiedName name) =>
        FindRelation(session, name)
        ?? throw new SqlException(SqlState.UndefinedTable, $"relation \"{name}\" does not exist").At(name.Position);

    /// <summary>Locks what the name means, and looks again, since the lock's last holder may have changed that.</summary>
    public static async ValueTask<Relation> LockRelationAsync(ISession session, QualifiedName name, LockMode mode)
    {
        for (var locked = 0; ;)
        {
            var relation = GetRelation(session, name);
            if (relation.Oid == locked)
            {
                return relation;
            }

            await LockAsync(session, locked = relation.Oid, mode);
        }
    }

    public static async ValueTask LockAsync(ISession session, int oid, LockMode mode) =>
        await session.Transaction.LockAsync(
            new LockTag(LockSpace.Object, session.Database.Oid, oid), mode, wait: true, session.Cancellation);

    /// <summary>The overloads that a name can mean, those of earlier schemas first.</summary>
    public static IEnumerable<Function> FindFunctions(ISession session, QualifiedName name, bool takesArray = false)
    {
        var builtin = FunctionRegistry.Builtin.Find(name.Name);
        var schemas = name.Schema is null ? SearchedSchemas(session) : [UseSchema(session, GetSchema(session, name.Schema))];
        var known = ViewNames.Of(session)?.Routines;
        return schemas.SelectMany(schema => builtin.Where(function => function.Schema == schema.Name).Concat(
            (schema.ProcessId == 0 || name.Schema is not null ? StoredRoutines.Named(session, schema.Oid, name.Name) : [])
                .Where(routine => known?.Contains(routine.Oid) != false)
                .Select(routine => StoredRoutines.OverloadOf(session, routine, takesArray))));
    }

    public static SqlType? FindType(ISession session, QualifiedName name) => SchemasFor(session, name)
        .Select(schema => (schema.Oid == SchemaDef.CatalogOid ? BuiltinTypes.Find(name.Name) : null)
            ?? (schema.Oid == SystemCatalog.InformationSchemaOid ? SystemViews.Standard.StandardView.FindType(name.Name) : null)
            ?? (FindRelation(session, name with { Schema = schema.Name }) is { } relation and not IndexDef ? RowTypeOf(relation) : null)
            ?? (name.Name is ['_', .. var element] && FindRelation(session, new QualifiedName(schema.Name, element)) is { } owner
                ? RowTypeOf(owner).Array
                : null))
        .FirstOrDefault(found => found is not null);

    public static SqlType? FindType(ISession session, int oid) => BuiltinTypes.Find(oid)
        ?? (FindRelation(session, oid & ~RowArrayBit) is not { } relation ? null
            : (oid & RowArrayBit) == 0 ? RowTypeOf(relation)
            : RowTypeOf(relation).Array);

    public static (SqlType Type, int Modifier) ResolveType(ISession session, TypeName name)
    {
        try
        {
            var type = FindType(session, name.Name) ?? Unbuilt.RefuseType(name.Name)
                ?? throw new SqlException(SqlState.UndefinedObject, $"type \"{name.Name}{(name.IsArray ? "[]" : "")}\" does not exist");
            var modifier = ModifierOf(type, name);
            return !name.IsArray || type.Element is not null ? (type, modifier)
                : (type.Array ?? throw new SqlException(SqlState.UndefinedObject, $"type \"{name.Name}[]\" does not exist"), modifier);
        }
        catch (SqlException error)
        {
            error.At(name.Name.Position);
            throw;
        }
    }

    /// <summary>The type that a relation's name means: its row type, unless it is itself a type.</summary>
    public static SqlType RowTypeOf(Relation relation) =>
        (relation as TypeDef)?.Type ?? CompositeShape.Of(relation).Build(relation.Oid, relation.Name);

    private static int ModifierOf(SqlType type, TypeName name)
    {
        const int AllIntervalFields = 0x7FFF;
        List<int> arguments =
        [
            .. name.Modifiers.Select(given =>
                given is Literal literal && int.TryParse(literal.Text, CultureInfo.InvariantCulture, out var number)
                    ? number
                    : throw new SqlException(SqlState.SyntaxError, "type modifiers must be simple constants or identifiers")),
        ];
        if (type == BuiltinTypes.Interval && (arguments.Count > 0 || name.Fields != IntervalMask.None))
        {
            arguments.Insert(0, name.Fields == IntervalMask.None ? AllIntervalFields : (int)name.Fields);
        }

        return arguments.Count == 0 ? SqlType.NoModifier : type.MakeModifier(arguments);
    }

    private static IEnumerable<SchemaDef> SchemasFor(ISession session, QualifiedName name) =>
        name.Database is not null && name.Database != session.DatabaseName
            ? throw new SqlException(SqlState.FeatureNotSupported, $"cross-database references are not implemented: \"{name}\"")
                .At(name.Position)
            : name.Schema is null ? SearchedSchemas(session)
            : FindSchema(session, name.Schema) is { } schema ? [UseSchema(session, schema)] : [];
}
