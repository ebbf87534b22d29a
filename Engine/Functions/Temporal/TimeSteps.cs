using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Granary.Engine.Execution;

namespace Granary.Engine.Functions.Temporal;

/// <summary>
/// The times of a few batches mostly lie within some days or hours, so a field that is the same all day or hour is computed once for each.
/// </summary>
internal sealed class TimeSteps
{
    /// <summary>The steps begin and end at multiples of this many, so that the next batch is likely to lie within them.</summary>
    private const int Margin = 512;
    private const int MostSteps = 1 << 13;
    /// <summary>Times within this of the year 2000 are valid, with the margin too.</summary>
    private const long Reach = 1L << 57;
    /// <summary>Up to this, dividing floats gives a whole quotient exactly.</summary>
    private const long MostDistance = 1L << 52;

    private TimeUnit? _unit;
    private long _first;
    private Column? _results;
    private long _credit;

    /// <summary>Runs a kernel of a unit's name and of timestamps or dates.</summary>
    public static Column Apply(Column[] arguments, int count, CallContext call, Zone zone, Func<Column[], int, Column> kernel)
    {
        if (arguments is not [ConstantColumn name, Column<long> { Nulls: null } or Column<int> { Nulls: null }] || zone != Zone.Utc
            || name.IsNull(0) || count == 0)
        {
            return kernel(arguments, count);
        }

        var unit = TimeUnits.Find(name.GetValue(0)!.ToString()!.ToLowerInvariant());
        var isCoarse = unit is (>= TimeUnit.Hour and <= TimeUnit.Millennium) or TimeUnit.DayOfWeek or TimeUnit.IsoDayOfWeek
            or TimeUnit.DayOfYear;
        var steps = call.Environment is RunContext { Scratch: not null } run ? run.StateOf<TimeSteps>(call.ArgumentTypes) : new();
        Column OfSteps(Column times) => kernel([Column.Repeat(name.One, times.Length), times], times.Length);
        return (isCoarse ? steps.Code(unit, arguments[1], OfSteps) : null) ?? kernel(arguments, count);
    }

    /// <summary>Each time's bucket, if they are all of one length. <paramref name="bucketOf"/> finds that of one time.</summary>
    public static Column? Buckets(Column times, long length, Func<long, long> bucketOf)
    {
        if (times is not Column<long> { Nulls: null, Length: >= Lanes.Count } flat || length is <= 0 or > MostDistance / 2
            || Lanes.Limits(flat.Span) is not ( > -Reach, < Reach) limits || limits.Max - limits.Min > MostDistance / 2)
        {
            return null;
        }

        var (first, buckets) = (bucketOf(limits.Min), Scratch.New<long>(flat.Length));
        Divide(flat.Span, first, length, buckets);
        Lanes.Scale(buckets.AsSpan(0, flat.Length), length, first);
        return new Column<long>(buckets, null, flat.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Divide<T>(ReadOnlySpan<long> times, long first, long step, T[] quotients)
        where T : struct, System.Numerics.IBinaryInteger<T>
    {
        var vectors = MemoryMarshal.Cast<long, Vector512<long>>(times);
        for (var i = 0; i < vectors.Length; i++)
        {
            var lanes = Vector512.ConvertToInt64Native(Vector512.ConvertToDouble(vectors[i] - Vector512.Create(first)) / step);
            if (typeof(T) == typeof(long))
            {
                lanes.As<long, T>().CopyTo(quotients, i * Vector512<long>.Count);
            }
            else
            {
                Vector512.Narrow(lanes, lanes).GetLower().As<int, T>().CopyTo(quotients, i * Vector512<long>.Count);
            }
        }

        for (var row = vectors.Length * Vector512<long>.Count; row < times.Length; row++)
        {
            quotients[row] = T.CreateTruncating((times[row] - first) / step);
        }
    }

    /// <summary>Adds the margins, and the steps that it had, as far as the rows so far repay computing them.</summary>
    private (long First, long End) Widened(long first, long end)
    {
        if (_credit < 2 * (end - first + (2 * Margin)))
        {
            return (first, end);
        }

        (first, end) = (Moments.Floor(first, Margin), -Moments.Floor(-end, Margin));
        var both = _results is null ? (first, end) : (first: Math.Min(first, _first), end: Math.Max(end, _first + _results.Length));
        return both.end - both.first <= Math.Min(4 * Margin, _credit / 2) ? both : (first, end);
    }

    private DictionaryColumn? Code(TimeUnit? unit, Column times, Func<Column, Column> kernel)
    {
        var dates = times as Column<int>;
        var (step, reach) = dates is not null ? (1, Reach / Moments.Day) : (unit == TimeUnit.Hour ? Moments.Hour : Moments.Day, Reach);
        var (least, greatest) = dates is not null ? Lanes.Limits(dates.Span) : Lanes.Limits(times.As<long>().Span);
        (_credit, _results, _unit) = (_credit + times.Length, _unit == unit ? _results : null, unit);
        if (least < -reach || greatest > reach)
        {
            return null;
        }

        var (first, end) = (Moments.FloorDivide(least, step), Moments.FloorDivide(greatest, step) + 1);
        if (_results is null || first < _first || end > _first + _results.Length)
        {
            (first, end) = Widened(first, end);
            if (end - first > Math.Min(MostSteps, _credit / 2))
            {
                return null;
            }

            using var loan = Scratch.Lend(null);
            Column steps = dates is not null
                ? new Column<int>([.. Enumerable.Range((int)first, (int)(end - first))])
                : new Column<long>([.. Enumerable.Sequence(first * step, (end - 1) * step, step)]);
            (_results, _first, _credit) = (kernel(steps).Flatten(), first, _credit - (2 * (end - first)));
        }

        var codes = Scratch.New<int>(times.Length);
        if (dates is null)
        {
            Divide(times.As<long>().Span, _first * step, step, codes);
        }
        else
        {
            dates.Span.CopyTo(codes);
            Lanes.Scale(codes.AsSpan(0, times.Length), 1, (int)-_first);
        }

        return new DictionaryColumn(codes, _results, times.Length);
    }
}
