namespace Granary.Types;

/// <summary>A span of months, days and microseconds. For order and equality a month is 30 days and a day 24 hours.</summary>
public readonly record struct Interval(int Months, int Days, long Microseconds) : IComparable<Interval>
{
    public const long MicrosecondsPerDay = 86_400_000_000;

    public Int128 Span => ((Int128)((Months * 30L) + Days) * MicrosecondsPerDay) + Microseconds;

    public int CompareTo(Interval other) => Span.CompareTo(other.Span);

    /// <summary>Drops whatever is smaller than a unit.</summary>
    public Interval Truncate(TimeUnit unit) => unit.Length() switch
    {
        { Months: > 0 and var months } => new Interval(Months / months * months, 0, 0),
        { Microseconds: > 0 and var length } => this with { Microseconds = Microseconds / length * length },
        _ => this with { Microseconds = 0 },
    };
}
