using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Where a new relation goes, and what it is called.</summary>
internal static class NewNames
{
    /// <summary>The schema for a new relation, kept from being dropped. It is a temporary one if the relation is to be temporary.</summary>
    public static async ValueTask<SchemaDef> SchemaForAsync(ISession session, QualifiedName name, Persistence persistence)
    {
        if (name.Database is not null && name.Database != session.DatabaseName)
        {
            throw new SqlException(SqlState.FeatureNotSupported, $"cross-database references are not implemented: \"{name}\"")
                .At(name.Position);
        }

        var schemaName = name.Schema ?? (persistence == Persistence.Temporary ? "pg_temp" : FirstOnPath(session))
            ?? throw new SqlException(SqlState.InvalidSchemaName, "no schema has been selected to create in").At(name.Position);
        var schema = schemaName == "pg_temp" ? await TemporaryObjects.SchemaAsync(session) : Names.GetSchema(session, schemaName);
        var refusal = schema.ProcessId == 0
            ? (persistence == Persistence.Temporary ? "cannot create temporary relation in non-temporary schema" : null)
            : schema.Oid != session.TemporarySchemaOid ? "cannot create relations in temporary schemas of other sessions"
            : persistence == Persistence.Unlogged ? "only temporary relations may be created in temporary schemas" : null;
        if (refusal is not null)
        {
            throw new SqlException(SqlState.InvalidTableDefinition, refusal).At(name.Position);
        }

        if (SystemCatalog.FindSchema(schema.Name) is not null || !session.May(Privileges.Create, schema))
        {
            throw (schema.ProcessId == 0 ? Rights.Denied(schema)
                : Rights.Refusal($"permission denied to create temporary tables in database \"{session.DatabaseName}\"")).At(name.Position);
        }

        await session.PinAsync(schema);
        return schema;
    }

    /// <summary>
    /// Takes a relation's name until the transaction ends; false if it is in use and <paramref name="ifNotExists"/> excuses that.
    /// </summary>
    public static async ValueTask<bool> ClaimAsync(ISession session, int schemaOid, string name, bool ifNotExists = false)
    {
        if (await IsFreeAsync(session, schemaOid, name))
        {
            return true;
        }

        session.SkipOrThrow(ifNotExists, new SqlException(SqlState.DuplicateTable, $"relation \"{name}\" already exists"));
        return false;
    }

    /// <summary>Takes the first free one of <c>table_columns_label</c>, <c>table_columns_label1</c> and so on.</summary>
    public static async ValueTask<string> ChooseForRelationAsync(
        ISession session, TableDef table, IEnumerable<string> columns, string label)
    {
        for (var attempt = 0; ; attempt++)
        {
            var name = Compose(table.Name, columns, label, attempt);
            if (table.FindConstraint(name) is null && session.Catalog.Find<Relation>(name, table.SchemaOid) is null
                && await IsFreeAsync(session, table.SchemaOid, name))
            {
                return name;
            }
        }
    }

    /// <summary>The given name, if the table has no such constraint; else a generated one that no constraint in its schema has.</summary>
    public static string ForConstraint(ISession session, TableDef table, string? given, IEnumerable<string> columns, string label)
    {
        if (given is not null)
        {
            return table.FindConstraint(given) is null && table.FindKey(given) is null ? given : throw DuplicateConstraint(table, given);
        }

        var neighbours = session.Catalog.All<TableDef>().Where(other => other.SchemaOid == table.SchemaOid).ToArray();
        return Enumerable.Range(0, int.MaxValue).Select(attempt => Compose(table.Name, columns, label, attempt))
            .First(name => Array.TrueForAll(neighbours, other => other.FindConstraint(name) is null && other.FindKey(name) is null));
    }

    public static SqlException DuplicateConstraint(TableDef table, string name) =>
        new(SqlState.DuplicateObject, $"constraint \"{name}\" for relation \"{table.Name}\" already exists");

    /// <summary>Joins the parts, and shortens the longer of the first two until the whole fits.</summary>
    public static string Compose(string table, IEnumerable<string> columns, string label, int attempt = 0)
    {
        static string Shorter(string part) => part[..^(char.IsLowSurrogate(part[^1]) ? 2 : 1)];
        var middle = string.Join('_', columns);
        while (true)
        {
            var name = $"{table}{(middle.Length > 0 ? "_" : "")}{middle}_{label}{(attempt > 0 ? attempt : null)}";
            if (Identifiers.Truncate(name) == name || table.Length + middle.Length == 0)
            {
                return Identifiers.Truncate(name);
            }

            (table, middle) = table.Length > middle.Length ? (Shorter(table), middle) : (table, Shorter(middle));
        }
    }

    private static string? FirstOnPath(ISession session) => session.SearchPath
        .Select(name => name == "$user" ? session.CurrentRole.Name : name)
        .FirstOrDefault(name =>
            name == "pg_temp" || (Names.FindSchema(session, name) is { } schema && session.May(Privileges.Usage, schema)));

    private static async ValueTask<bool> IsFreeAsync(ISession session, int schemaOid, string name)
    {
        await session.LockNameAsync(name, schemaOid);
        return session.Catalog.Find<Relation>(name, schemaOid) is null;
    }
}
