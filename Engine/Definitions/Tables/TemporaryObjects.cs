using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>A session's temporary schema, and what happens to its tables at each commit.</summary>
public sealed class TemporaryObjects : SessionState
{
    /// <summary>A table's making or dropping may be rolled back, so it is looked up each time.</summary>
    private readonly Dictionary<int, OnCommit> _actions = [];

    /// <summary>A catalog's stored objects, less the temporary ones and all that depends on those.</summary>
    public static CatalogObject[] Lasting(ISession session, Catalog catalog)
    {
        var schemas = catalog.All<SchemaDef>().Where(schema => schema.ProcessId != 0)
            .Select(schema => new ObjectAddress(ObjectClass.Schema, schema.Oid)).ToArray();
        var temporary = (schemas.Length == 0 ? [] : new DependencyGraph(session, catalog).Closure(schemas))
            .Where(entry => entry.Item.Cut is null).Select(entry => entry.Item.Holder.Oid).ToHashSet();
        return [.. catalog.All<CatalogObject>().Where(found => found is not IndexDef && !temporary.Contains(found.Oid))];
    }

    /// <summary>Drops the schemas of sessions that ended without doing so, as in a crash.</summary>
    public static async ValueTask SweepAsync(ISession session)
    {
        var schemas = session.Catalog.All<SchemaDef>()
            .Where(schema => schema.ProcessId != 0 && schema.Oid != session.TemporarySchemaOid).ToArray();
        var live = schemas.Length == 0 ? [] : await session.Sessions.ListAsync();
        var abandoned = Array.FindAll(
            schemas, schema => schema.ProcessId == session.ProcessId || !Array.Exists(live, other => other.ProcessId == schema.ProcessId));
        await DropAsync(session, Array.ConvertAll(abandoned, schema => new ObjectAddress(ObjectClass.Schema, schema.Oid)));
    }

    public override async ValueTask BeforeCommitAsync(ISession session)
    {
        foreach (var (oid, action) in _actions.ToArray())
        {
            if (session.Catalog.Find<TableDef>(oid) is not { } table)
            {
                _actions.Remove(oid);
            }
            else if (action == OnCommit.Drop)
            {
                await DropAsync(session, [ObjectAddress.OfRelation(oid)]);
            }
            else if (table.Partitioning is null && await TableRows.AnyAsync(session, table, Constant.True))
            {
                if (session.Catalog.ReferrersOf(table).Any(child => _actions.GetValueOrDefault(child.Oid) == OnCommit.PreserveRows))
                {
                    throw new SqlException(SqlState.FeatureNotSupported, "unsupported ON COMMIT and foreign key combination");
                }

                await TableRewrite.EmptyAsync(session, table);
            }
        }
    }

    public override ValueTask DiscardAsync(ISession session, DiscardTarget target) =>
        target is DiscardTarget.Plans or DiscardTarget.Sequences || session.Catalog.Find<SchemaDef>(session.TemporarySchemaOid) is null
            ? default
            : DropAsync(session, [new ObjectAddress(ObjectClass.Schema, session.TemporarySchemaOid)]);

    internal void OnEachCommit(TableDef table, OnCommit action)
    {
        if (action != OnCommit.PreserveRows)
        {
            _actions[table.Oid] = action;
        }
    }

    /// <summary>The schema keeps its oid for the whole session, so that a rollback that brings it back finds it still named.</summary>
    internal static async ValueTask<SchemaDef> SchemaAsync(ISession session)
    {
        // From now on the session tells it of its end.
        session.State<TemporaryObjects>();
        if (session.Catalog.Find<SchemaDef>(session.TemporarySchemaOid) is { } schema)
        {
            return schema;
        }

        session.TemporarySchemaOid = session.TemporarySchemaOid != 0 ? session.TemporarySchemaOid : await session.Transaction.NewOidAsync();
        return session.Put(new SchemaDef
        {
            Oid = session.TemporarySchemaOid,
            Name = $"pg_temp_{session.ProcessId}",
            ProcessId = session.ProcessId,
            HomeShard = TablePlacement.SlotsOf(session).Shards()[0],
        });
    }

    private static ValueTask DropAsync(ISession session, ObjectAddress[] targets) =>
        targets.Length == 0 ? default : Dropping.DropAsync(session, targets, cascade: true, quiet: true);
}
