using Granary.Engine.Catalogs;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.SystemViews;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Monitoring;

/// <summary>The statements that have run: by shape, and by gateway.</summary>
internal sealed class StatementViews : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<StatementTotals>(13420, "pg_stat_statements", StatementsAsync)
        {
            { "userid", Oid, row => row.Key.RoleOid },
            { "dbid", Oid, row => row.Key.DatabaseOid },
            { "toplevel", BuiltinTypes.Boolean, true },
            { "queryid", BigInt, (row, session) => MaySee(row, session) ? row.Key.QueryId : null },
            { "query", Text, (row, session) => MaySee(row, session) ? row.Text : "<insufficient privilege>" },
            { "plans", BigInt, 0 },
            { "total_plan_time min_plan_time max_plan_time mean_plan_time stddev_plan_time", BuiltinTypes.Double, 0.0 },
            { "calls", BigInt, row => row.Calls },
            { "total_exec_time", BuiltinTypes.Double, row => row.Time },
            { "min_exec_time", BuiltinTypes.Double, row => row.Least },
            { "max_exec_time", BuiltinTypes.Double, row => row.Most },
            { "mean_exec_time", BuiltinTypes.Double, row => row.Time / row.Calls },
            { "stddev_exec_time", BuiltinTypes.Double, row =>
                Math.Sqrt(Math.Max(0, (row.Squares / row.Calls) - Math.Pow(row.Time / row.Calls, 2))) },
            { "rows", BigInt, row => row.Rows },
            { "shared_blks_hit shared_blks_read shared_blks_dirtied shared_blks_written", BigInt, 0 },
            { "local_blks_hit local_blks_read local_blks_dirtied local_blks_written temp_blks_read temp_blks_written", BigInt, 0 },
            { "blk_read_time blk_write_time temp_blk_read_time temp_blk_write_time", BuiltinTypes.Double, 0.0 },
            { "wal_records wal_fpi wal_bytes", BigInt, 0 },
        },
        new SystemTable<GatewayLoad>(13421, "gateways", LoadsAsync, SystemCatalog.GranarySchemaOid)
        {
            { "silo", Text, load => load.Silo },
            { "started", TimestampTz, load => load.StartedAt },
            { "sessions", Integer, load => load.Sessions },
            { "statements", BigInt, load => load.Durations.Sum() },
            { "errors", BigInt, load => load.Errors },
            { "durations", ArrayOf(BigInt), load => load.Durations },
        },
    ];

    private static bool MaySee(StatementTotals row, ISession session) =>
        row.Key.RoleOid == session.CurrentRole.Oid || session.ActsAs(BuiltinRoles.ReadAllStats);

    private static async ValueTask<IEnumerable<StatementTotals>> StatementsAsync(ISession session) =>
        (await session.Monitor.ReportAsync(ReportSubject.Statements, 0)).SelectMany(report => report.Statements)
            .GroupBy(totals => totals.Key, (_, parts) => parts.Aggregate((sum, next) => sum.Plus(next)));

    private static async ValueTask<IEnumerable<GatewayLoad>> LoadsAsync(ISession session) =>
        (await session.Monitor.ReportAsync(ReportSubject.Load, 0)).Select(report => report.Load).OfType<GatewayLoad>();
}
