using System.Globalization;
using Granary.Engine.Catalogs;

namespace Granary.Grains.Interfaces.Tables;

/// <summary>The cluster's tiering settings, and what they and a table's policy make due.</summary>
public sealed class TieringRules(Catalog cluster)
{
    private const long DefaultProbeSeconds = 3600;
    private const long DefaultCredentialSeconds = 300;

    /// <summary>A timer takes no more; the reminder looks again long before that.</summary>
    private const long MaxProbeSeconds = 30 * 24 * 3600;

    private static readonly DateTime Epoch = new(2000, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    public bool IsEnabled => Setting("mars3.enable_objectstore") != "off";

    public TimeSpan ProbeInterval =>
        TimeSpan.FromSeconds(Math.Clamp(Number("mars3.degrade_probe_interval") ?? DefaultProbeSeconds, 1, MaxProbeSeconds));

    public TimeSpan CredentialInterval => TimeSpan.FromSeconds(
        Math.Clamp(Number("mars3.degrade_credential_update_interval") ?? DefaultCredentialSeconds, 1, MaxProbeSeconds));

    /// <summary>The job for a leaf on each of its shards; null if nothing of it can be due.</summary>
    public DegradeJob? JobFor(int databaseOid, Catalog catalog, TableDef leaf, DateTimeOffset now)
    {
        if (leaf is not { Partitioning: null, Layout.IsColumnar: true, Tiering: { Interval: { } age, TimeColumn: >= 0 } policy }
            || Cutoff(now, age, leaf.Columns[policy.TimeColumn].Type) is not { } cutoff)
        {
            return null;
        }

        var job = new DegradeJob(databaseOid, leaf.StorageId, policy.TablespaceOid, Count: null);
        return UpperBound(catalog, leaf, leaf.Columns[policy.TimeColumn].Name) switch
        {
            { Infinity: 0, Value: { } end } => PhysicalOrder.CompareValues(end, cutoff) <= 0 ? job : null,
            not null => null,
            null => job with
            {
                Old = new ColumnBound(policy.TimeColumn, null, true, cutoff, true),
                MinRunBytes = Number("mars3.degrade_min_run_size") ?? 0,
            },
        };
    }

    /// <summary>Where the nearest range partition by this column ends, of the leaf and its parents; null if there is none.</summary>
    private static RangeEdge? UpperBound(Catalog catalog, TableDef table, string column)
    {
        for (; catalog.Find<TableDef>(table.ParentOid) is { } parent; table = parent)
        {
            if (table.Bound is RangeBound range && parent.Partitioning!.Keys[0] is Engine.Expressions.ColumnRef key
                && parent.Columns[key.Id].Name == column)
            {
                return range.To[0];
            }
        }

        return null;
    }

    /// <summary>The latest date or timestamp that is old enough, reckoned in UTC; null if it is before the year 1.</summary>
    private static object? Cutoff(DateTimeOffset now, Interval age, SqlType type)
    {
        var month = (now.Year * 12L) + now.Month - 1 - age.Months;
        if (month is < 12 or >= 10_000 * 12)
        {
            return null;
        }

        var monthsAgo = (now.UtcDateTime.AddMonths(-age.Months) - Epoch).Ticks / TimeSpan.TicksPerMicrosecond;
        var microseconds = long.CreateSaturating(monthsAgo - (age with { Months = 0 }).Span);
        return type.Physical == Physical.Int32 ? (int)Math.Floor((double)microseconds / Interval.MicrosecondsPerDay) : (object)microseconds;
    }

    private string? Setting(string name) => cluster.Find<SystemSettingDef>(name)?.Value;

    private long? Number(string name) => Setting(name) is { } value ? long.Parse(value, CultureInfo.InvariantCulture) : null;
}
