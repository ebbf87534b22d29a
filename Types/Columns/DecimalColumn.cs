using System.Numerics;
using System.Runtime.InteropServices;

namespace Granary.Types;

/// <summary>Finite numerics of one scale, as their 64-bit units, so that they are compared, added and multiplied as integers are.</summary>
public sealed class DecimalColumn(Column<long> units, int scale) : Column(Physical.Numeric, units.Length)
{
    private Column<Numeric>? _flat;

    public Column<long> Units { get; } = units;

    public int Scale { get; } = scale;

    public override bool MayHaveNulls => Units.MayHaveNulls;

    /// <summary>A column of this kind, or a small constant: its units and scale. Others have none.</summary>
    public static (Column Units, int Scale)? PartsOf(Column column) => column switch
    {
        DecimalColumn decimals => (decimals.Units, decimals.Scale),
        ConstantColumn { One: Column<Numeric> { Values: [{ IsSmall: true } value, ..] } one } when !one.IsNull(0) =>
            (Repeat(new Column<long>([value.Units]), column.Length), value.Scale),
        _ => null,
    };

    /// <summary>The units of two columns at the greater of their scales, if they fit with a bit to spare.</summary>
    public static (Column Left, Column Right, int Scale)? Align(Column left, Column right)
    {
        if (PartsOf(left) is not var (a, aScale) || PartsOf(right) is not var (b, bScale))
        {
            return null;
        }

        var scale = Math.Max(aScale, bScale);
        return Shifted(a, scale - aScale) is { } first && Shifted(b, scale - bScale) is { } second ? (first, second, scale) : null;
    }

    /// <summary>No unit's magnitude is greater than two to this power.</summary>
    public static int BitsOf(Column units)
    {
        var values = (units is ConstantColumn constant ? constant.One : units).As<long>().Span;
        var vectors = MemoryMarshal.Cast<long, Vector<long>>(values);
        var (lanes, bits) = (Vector<long>.Zero, 0L);
        foreach (var vector in vectors)
        {
            lanes |= vector ^ Vector.LessThan(vector, Vector<long>.Zero);
        }

        for (var lane = 0; lane < Vector<long>.Count; lane++)
        {
            bits |= lanes[lane];
        }

        foreach (var value in values[(vectors.Length * Vector<long>.Count)..])
        {
            bits |= value ^ (value >> 63);
        }

        return 64 - BitOperations.LeadingZeroCount((ulong)bits);
    }

    public override bool IsNull(int row) => Units.IsNull(row);

    public override object? GetValue(int row) => IsNull(row) ? null : new Numeric(Units.Values[row], Scale);

    public override Column Take(ReadOnlySpan<int> rows) => new DecimalColumn((Column<long>)Units.Take(rows), Scale);

    public override Column Slice(int start, int count) => new DecimalColumn((Column<long>)Units.Slice(start, count), Scale);

    public override Column Flatten()
    {
        if (_flat is null)
        {
            var (values, source) = (new Numeric[Length], Units.Values);
            for (var row = 0; row < values.Length; row++)
            {
                values[row] = new Numeric(source[row], Scale);
            }

            _flat = new Column<Numeric>(values, Units.Nulls, Length);
        }

        return _flat;
    }

    public override void HashInto(Span<ulong> hashes) => Flatten().HashInto(hashes);

    // It may come to be flattened.
    public override long EstimateSize() => 24L * Length;

    private static Column? Shifted(Column units, int digits)
    {
        // A decimal digit takes less than 10/3 bits.
        if (BitsOf(units) + (((digits * 10) + 2) / 3) > 61)
        {
            return null;
        }

        var factor = Numeric.PowersOfTen[digits];
        return digits == 0 ? units : units.Map<long, long>(value => value * factor);
    }
}
