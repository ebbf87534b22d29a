using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using static Granary.Engine.SystemViews.ClusterCatalogs;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

internal sealed class CopyViews : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<SessionActivity>(
            12331, "pg_stat_progress_copy", async session => (await session.Sessions.ListAsync()).Where(other => other.Copy is not null))
        {
            { "pid", Integer, other => other.ProcessId },
            { "datid", Oid, other => other.DatabaseOid },
            { "datname", Name, (other, session) => session.Cluster.Find<DatabaseDef>(other.DatabaseOid)?.Name },
            { "relid", Oid, Guarded(other => other.Copy!.TableOid) },
            { "command", Text, Guarded(other => other.Copy!.IsFrom ? "COPY FROM" : "COPY TO") },
            { "type", Text, Guarded(other => other.Copy!.IsFile ? "FILE" : "PIPE") },
            { "bytes_processed", BigInt, Guarded(other => other.Copy!.Bytes) },
            { "bytes_total", BigInt, Guarded(other => other.Copy!.BytesTotal) },
            { "tuples_processed", BigInt, Guarded(other => other.Copy!.Rows) },
            { "tuples_excluded", BigInt, Guarded(other => other.Copy!.Excluded) },
        },
    ];
}
