using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>Tablegroups, and the moves that are under way.</summary>
internal sealed class PlacementViews : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<TablegroupDef>(13170, "pg_tablegroup", session => session.Catalog.All<TablegroupDef>())
        {
            { "oid", Oid, group => group.Oid },
            { "grpname", Name, group => group.Name },
            { "grpowner", Oid, group => group.Owner },
            { "grpshardid", Oid, group => group.Shard },
        },
        new SystemTable<TableDef>(
            13171, "tablegroup", session => session.Catalog.All<TableDef>().Where(table => table.TablegroupOid != 0),
            SystemCatalog.InformationSchemaOid)
        {
            { "tablegroup_name", Name, (table, session) => session.Catalog.Find<TablegroupDef>(table.TablegroupOid)?.Name },
            { "table_schema", Name, (table, session) => session.Catalog.Find<SchemaDef>(table.SchemaOid)?.Name },
            { "table_name", Name, table => table.Name },
            { "shard_id", Oid, table => table.Distribution.Shards[0] },
        },
        new SystemTable<Job>(13172, "jobs", JobsAsync, SystemCatalog.GranarySchemaOid)
        {
            { "kind", Text, job => job.Kind },
            { "shard", Integer, job => job.Shard },
            { "pid", Integer, job => job.ProcessId },
            { "database", Text, job => job.Move?.Database },
            { "tables", Text, job => job.Move?.Tables },
            { "state", Text, job => job.Move?.State ?? "unfinished" },
            { "rows_copied", BigInt, job => job.Move?.RowsCopied },
            { "last_error", Text, job => job.Move?.Error },
        },
    ];

    private static async ValueTask<IEnumerable<Job>> JobsAsync(ISession session)
    {
        var topology = TablePlacement.TopologyOf(session);
        return
        [
            .. topology.Joining == 0 ? [] : new[] { new Job("add_shard", topology.Joining, null, null) },
            .. (topology.Draining ?? []).Select(shard => new Job("drain_shard", shard, null, null)),
            .. (await session.Sessions.ListAsync()).Where(other => other.Job is not null)
                .Select(other => new Job("move", null, other.ProcessId, other.Job)),
        ];
    }

    private sealed record Job(string Kind, int? Shard, int? ProcessId, MoveJob? Move);
}
