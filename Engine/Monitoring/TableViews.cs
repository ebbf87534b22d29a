using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.Statistics;
using Granary.Engine.SystemViews;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Monitoring;

/// <summary>How the tables have been used. System relations are not stored, so all tables are the users'.</summary>
internal sealed class TableViews : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() => [Describe(12135, "pg_stat_all_tables"), Describe(12154, "pg_stat_user_tables")];

    private static SystemRelation Describe(int oid, string name) => new SystemTable<Row>(oid, name, RowsAsync)
    {
        { "relid", Oid, row => row.Table.Oid },
        { "schemaname", Name, (row, session) => SummaryViews.SchemaOf(row.Table, session) },
        { "relname", Name, row => row.Table.Name },
        { "seq_scan", BigInt, row => row.Sum(TableEvent.SequentialScan) },
        { "seq_tup_read", BigInt },
        { "idx_scan", BigInt, row => row.Table.Indexes is [] ? null : row.Sum(TableEvent.IndexScan) },
        { "idx_tup_fetch", BigInt },
        { "n_tup_ins", BigInt, row => row.Sum(TableEvent.Insert) },
        { "n_tup_upd", BigInt, row => row.Sum(TableEvent.Update) },
        { "n_tup_del", BigInt, row => row.Sum(TableEvent.Delete) },
        { "n_tup_hot_upd", BigInt, 0 },
        { "n_live_tup", BigInt, row => row.Live },
        { "n_dead_tup", BigInt, row => row.Dead },
        { "n_mod_since_analyze n_ins_since_vacuum", BigInt },
        { "last_vacuum", TimestampTz, row => row.Parts.Max(part => part.LastVacuum) },
        { "last_autovacuum", TimestampTz },
        { "last_analyze", TimestampTz, row => row.Parts.Max(part => part.LastAnalyze) },
        { "last_autoanalyze", TimestampTz },
        { "vacuum_count", BigInt, row => row.Sum(TableEvent.Vacuum) },
        { "autovacuum_count", BigInt, 0 },
        { "analyze_count", BigInt, row => row.Sum(TableEvent.Analyze) },
        { "autoanalyze_count", BigInt, 0 },
    };

    private static async ValueTask<IEnumerable<Row>> RowsAsync(ISession session)
    {
        TableDef[] tables = [.. session.Catalog.All<TableDef>()];
        var used = (await session.Monitor.ReportAsync(ReportSubject.Tables, session.Database.Oid)).SelectMany(report => report.Tables)
            .ToLookup(totals => totals.TableOid);
        var runs = (await session.Database.ListRunsAsync(Array.FindAll(tables, table => table.Partitioning is null)))
            .ToLookup(run => run.TableOid);
        var sizes = await RelationSizes.MeasureAsync(session, tables);
        return tables.Select(table => new Row(
            table, used[table.Oid], table.Partitioning is null ? sizes.RowsOf(table) : 0,
            runs[table.Oid].Where(run => table.Distribution.DistinctShards().Contains(run.Shard)).Sum(run => run.DeletedRows)));
    }

    private sealed record Row(TableDef Table, IEnumerable<TableTotals> Parts, long Live, long Dead)
    {
        public long Sum(TableEvent kind) => Parts.Sum(part => part.Counts[(int)kind]);
    }
}
