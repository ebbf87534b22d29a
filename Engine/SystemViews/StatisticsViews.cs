using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Statistics;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>What ANALYZE has found in the columns that the current role may read whole.</summary>
internal sealed class StatisticsViews : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<Row>(12053, "pg_stats", ReadAsync)
        {
            { "schemaname", Name, (row, session) => SummaryViews.SchemaOf(row.Table, session) },
            { "tablename", Name, row => row.Table.Name },
            { "attname", Name, row => row.Column.Name },
            { "inherited", BuiltinTypes.Boolean, row => row.Table.Partitioning is not null },
            { "null_frac", Real, row => (float)row.Found.NullFraction },
            { "avg_width", Integer, row => row.Found.Width },
            { "n_distinct", Real, row => (float)row.Found.Distinct },
            { "most_common_vals", ArrayOf(Text), (row, session) => Printed(row.Found.Type, row.Found.CommonValues, session) },
            { "most_common_freqs", ArrayOf(Real), row => row.Found.Frequencies.Select(share => (float)share).OrNull() },
            { "histogram_bounds", ArrayOf(Text), (row, session) => Printed(row.Found.Type, row.Found.Histogram, session) },
            { "correlation", Real },
            { "most_common_elems", ArrayOf(Text) },
            { "most_common_elem_freqs elem_count_histogram", ArrayOf(Real) },
        },
    ];

    private static string[]? Printed(SqlType type, object[] values, ISession session) =>
        values.Select(value => type.FormatValue(value, session.Format)).OrNull();

    private static async ValueTask<IEnumerable<Row>> ReadAsync(ISession session)
    {
        var rows = new List<Row>();
        foreach (var table in session.Catalog.All<TableDef>().Where(table => session.MaySee(table)))
        {
            rows.AddRange(table.Columns.Zip((await session.Database.ReadStatisticsAsync(table))?.Columns ?? [])
                .Where(pair => !pair.First.IsDropped && pair.Second?.Type == pair.First.Type)
                .Where(pair => session.MaySee(table, table.FindColumn(pair.First.Name)))
                .Select(pair => new Row(table, pair.First, pair.Second!)));
        }

        return rows;
    }

    private sealed record Row(TableDef Table, ColumnDef Column, ColumnStatistics Found);
}
