using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.SystemViews;

/// <summary>What the session has open, and the time zones that it can choose.</summary>
internal sealed class SessionViews : ISystemRelations
{
    public IEnumerable<SystemRelation> Define() =>
    [
        new SystemTable<KeyValuePair<string, PreparedStatement>>(12095, "pg_prepared_statements", session =>
            session.State<PreparedStatements>().All.Where(entry => entry.Key.Length > 0))
        {
            { "name", Text, entry => entry.Key },
            { "statement", Text, entry => entry.Value.Preparation ?? entry.Value.Text },
            { "prepare_time", TimestampTz },
            { "parameter_types", ArrayOf(RegType), entry => entry.Value.ParameterTypes.Select(type => type.Oid) },
            { "from_sql", BuiltinTypes.Boolean, entry => entry.Value.Preparation is not null },
            { "generic_plans custom_plans", BigInt },
        },
        new SystemTable<KeyValuePair<string, Portal>>(12077, "pg_cursors", session =>
            session.State<Portals>().All.Where(entry => entry.Key.Length > 0))
        {
            { "name", Text, entry => entry.Key },
            { "statement", Text, entry => entry.Value.Statement.Text },
            { "is_holdable", BuiltinTypes.Boolean, entry => entry.Value.IsHeld },
            { "is_binary", BuiltinTypes.Boolean, entry => entry.Value.BinaryColumns is [true] },
            { "is_scrollable", BuiltinTypes.Boolean, entry => entry.Value.Cursor?.Scrolls ?? false },
            { "creation_time", TimestampTz, entry => entry.Value.OpenedAt },
        },
        new SystemTable<Zone>(12126, "pg_timezone_names", _ => Zone.KnownNames.Select(name => Zone.Find(name)!))
        {
            { "name", Text, zone => zone.Name },
            { "abbrev", Text, (zone, session) => zone.At(session.StatementStart).Abbreviation },
            { "utc_offset", BuiltinTypes.Interval, (zone, session) =>
                default(Interval) with { Microseconds = zone.At(session.StatementStart).Offset * Moments.Second } },
            { "is_dst", BuiltinTypes.Boolean, (zone, session) => IsSummer(zone, session.StatementStart) },
        },
    ];

    /// <summary>Whether the clocks are ahead of where they are in some other season, before and after.</summary>
    private static bool IsSummer(Zone zone, long now) => ((int[])[-1, 1]).All(direction =>
        Enumerable.Range(1, 3).Any(season => zone.At(now + (direction * season * 91 * Moments.Day)).Offset < zone.At(now).Offset));
}
