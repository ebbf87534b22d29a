using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Sessions;

namespace Granary.Engine.Definitions;

/// <summary>Turns the <c>ttl_</c> options into a policy.</summary>
internal static class TieringOptions
{
    public static readonly string[] OptionNames = ["ttl_interval", "ttl_space", "ttl_column"];

    public static async ValueTask<TieringPolicy?> PolicyAsync(ISession session, TableDef table)
    {
        if (!Array.Exists(table.Options, option => OptionNames.Contains(option.Name)))
        {
            return null;
        }

        var age = table.Options.ValueOf("ttl_interval");
        var interval = (Interval?)(age is null ? null : BuiltinTypes.Interval.ParseValue(age, session.Format));
        if (interval?.Span < 0)
        {
            throw OptionRules.Invalid("ttl_interval", age!, "intervals that are not negative");
        }

        if (!table.Layout.IsColumnar)
        {
            var engine = TableOptions.EngineNames[table.Layout.Engine];
            throw new SqlException(
                SqlState.InvalidTableDefinition, $"table \"{table.Name}\" cannot tier, because {engine} is not a column engine");
        }

        var tablespace = Tablespaces.Get(session, table.Options.ValueOf("ttl_space")
            ?? throw new SqlException(SqlState.InvalidParameterValue, "ttl_interval and ttl_column need ttl_space"));
        await session.PinAsync(tablespace);
        var time = TimeColumnOf(session, table);
        return interval is not null && time < 0
            ? throw new SqlException(SqlState.InvalidTableDefinition, $"table \"{table.Name}\" has no one time column for ttl_interval")
            {
                Hint = "Partition it by range of a date or timestamp column, or name one in ttl_column.",
            }
            : new TieringPolicy(tablespace.Oid, interval, time);
    }

    public static bool IsTime(SqlType type) =>
        type.Base == BuiltinTypes.Date || type.Base == BuiltinTypes.Timestamp || type.Base == BuiltinTypes.TimestampTz;

    private static int TimeColumnOf(ISession session, TableDef table)
    {
        int[] times = [.. table.LiveOrdinals().Where(ordinal => IsTime(table.Columns[ordinal].Type) && !table.Columns[ordinal].IsVirtual)];
        var named = table.Options.ValueOf("ttl_column") is { } name ? table.GetColumn(name, " named in ttl_column") : -1;
        if (named >= 0 && !times.Contains(named))
        {
            throw new SqlException(SqlState.InvalidTableDefinition, "ttl_column must name a stored date or timestamp column");
        }

        return session.Catalog.AncestorsOf(table).Append(table)
            .Select(level => level.Partitioning is { Strategy: PartitionStrategy.Range, Keys: [ColumnRef key, ..] }
                ? table.FindColumn(level.Columns[key.Id].Name)
                : -1)
            .LastOrDefault(times.Contains, named >= 0 ? named : times is [var only] ? only : -1);
    }
}
