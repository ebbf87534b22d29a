namespace Granary.Types;

/// <summary>A span of months, days and microseconds. For order and equality a month is 30 days and a day 24 hours.</summary>
public readonly record struct Interval(int Months, int Days, long Microseconds) : IComparable<Interval>
{
    public const long MicrosecondsPerDay = 86_400_000_000;

    public Int128 Span => ((Int128)((Months * 30L) + Days) * MicrosecondsPerDay) + Microseconds;

    public int CompareTo(Interval other) => Span.CompareTo(other.Span);
}
