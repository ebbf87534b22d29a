using System.Collections.Concurrent;
using NodaTime;

namespace Granary.Types;

/// <summary>A zone's clock at some moment: its offset in seconds east of UTC, and what it is called.</summary>
public sealed record ZoneState(int Offset, string Abbreviation);

/// <summary>A time zone. Moments are microseconds since 2000-01-01.</summary>
public abstract class Zone(string name)
{
    // Names come from users, and POSIX forms are without number.
    private const int MaxCachedZones = 4096;

    private static readonly ConcurrentDictionary<string, Zone> Cache = new(StringComparer.OrdinalIgnoreCase);

    private static readonly Lazy<Dictionary<string, string>> Ids =
        new(() => DateTimeZoneProviders.Tzdb.Ids.ToDictionary(id => id, StringComparer.OrdinalIgnoreCase));

    private static Zone? _last;

    public static Zone Utc { get; } = Fixed(0, "UTC");

    public static IEnumerable<string> KnownNames => Ids.Value.Keys;

    public string Name { get; } = name;

    public static Zone Fixed(int offset, string name = "") => new FixedZone(name, new ZoneState(offset, name));

    /// <summary>The zone with this name in the IANA database, or this POSIX description.</summary>
    public static Zone? Find(string name)
    {
        if (_last is { } last && last.Name == name)
        {
            return last;
        }

        if (!Cache.TryGetValue(name, out var zone))
        {
            zone = name.Equals(Utc.Name, StringComparison.OrdinalIgnoreCase) ? Utc
                : Ids.Value.TryGetValue(name, out var id) ? new NamedZone(DateTimeZoneProviders.Tzdb[id])
                : PosixZone.Parse(name.ToUpperInvariant());
            if (zone is not null && Cache.Count < MaxCachedZones)
            {
                Cache[name] = zone;
            }
        }

        return _last = zone;
    }

    /// <summary>The zone that a function's argument names, where abbreviations come first.</summary>
    public static Zone Resolve(string name) => ZoneAbbreviations.Find(name) ?? Find(name) ?? throw Unknown(name);

    public abstract ZoneState At(long utc);

    /// <summary>The offset at a local time. One that occurs twice gets the later offset, and one that is skipped the earlier.</summary>
    public virtual int OffsetOfLocal(long local)
    {
        var after = At(local + Moments.Day).Offset;
        return At(local - (after * Moments.Second)).Offset == after ? after : At(local - Moments.Day).Offset;
    }

    public long ToLocal(long utc) => Moments.IsFinite(utc) ? utc + (At(utc).Offset * Moments.Second) : utc;

    public long ToUtc(long local) =>
        Moments.IsFinite(local) ? Moments.CheckTimestamp(local - (OffsetOfLocal(local) * Moments.Second)) : local;

    internal static SqlException Unknown(string name) => new(SqlState.InvalidParameterValue, $"time zone \"{name}\" not recognized");

    private sealed class FixedZone(string name, ZoneState state) : Zone(name)
    {
        public override ZoneState At(long utc) => state;

        public override int OffsetOfLocal(long local) => state.Offset;
    }

    private sealed class NamedZone(DateTimeZone zone) : Zone(zone.Id)
    {
        // The calendar repeats every 400 years, which brings far years within NodaTime's range.
        private const long Cycle = CivilDate.DaysPerCycle * Moments.Day;

        private Period _recent = new(0, 0, new ZoneState(0, ""));

        public override ZoneState At(long utc)
        {
            utc = utc > 2 * Cycle ? (utc % Cycle) + Cycle : utc;
            var period = _recent;
            if (utc < period.Start || utc >= period.End)
            {
                var found = zone.GetZoneInterval(Instant.FromUnixTimeTicks((utc - Moments.UnixEpoch) * 10));
                _recent = period = new Period(
                    found.HasStart ? ToMoment(found.Start) : long.MinValue,
                    found.HasEnd ? ToMoment(found.End) : long.MaxValue,
                    new ZoneState(found.WallOffset.Seconds, found.Name));
            }

            return period.State;
        }

        private static long ToMoment(Instant instant) => (instant.ToUnixTimeTicks() / 10) + Moments.UnixEpoch;

        private sealed record Period(long Start, long End, ZoneState State);
    }
}
