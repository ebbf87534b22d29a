using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>Tablegroups, and the moves that are under way.</summary>
internal sealed class PlacementViews : ISystemRelations, IJobSource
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
    ];

    public async ValueTask<IEnumerable<BackgroundJob>> ListJobsAsync(ISession session)
    {
        var topology = TablePlacement.TopologyOf(session);
        return
        [
            .. topology.Joining == 0 ? [] : new[] { new BackgroundJob("add_shard", "unfinished") { Shard = topology.Joining } },
            .. (topology.Draining ?? []).Select(shard => new BackgroundJob("drain_shard", "unfinished") { Shard = shard }),
            .. (await session.Sessions.ListAsync()).Where(other => other.Job is not null)
                .Select(other => MoveOf(other.ProcessId, other.Job!)),
        ];
    }

    private static BackgroundJob MoveOf(int processId, MoveJob move) => new("move", move.State)
    {
        ProcessId = processId,
        Database = move.Database,
        Tables = move.Tables,
        RowsCopied = move.RowsCopied,
        LastError = move.Error,
    };
}
