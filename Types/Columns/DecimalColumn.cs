using System.Numerics;

namespace Granary.Types;

/// <summary>Finite numerics of one scale, as their 64-bit units, so that they are compared, added and multiplied as integers are.</summary>
/// <param name="bits">What <see cref="Bits"/> gives, if its maker knows.</param>
public sealed class DecimalColumn(Column<long> units, int scale, int? bits = null) : Column(Physical.Numeric, units.Length)
{
    private int _bits = bits ?? -1;
    private Column<Numeric>? _flat;

    public Column<long> Units { get; } = units;

    public int Scale { get; } = scale;

    public override bool MayHaveNulls => Units.MayHaveNulls;

    /// <summary>No unit's magnitude is greater than two to this power.</summary>
    public int Bits => _bits >= 0 ? _bits : _bits = BitsOf(Units.Span);

    /// <summary>A column of this kind, or a small constant: its units, scale and bits. Others have none.</summary>
    public static (Column Units, int Scale, int Bits)? PartsOf(Column column) => column switch
    {
        DecimalColumn decimals => (decimals.Units, decimals.Scale, decimals.Bits),
        ConstantColumn { One: Column<Numeric> { Values: [{ IsSmall: true } value, ..] } one } when !one.IsNull(0) =>
            (Repeat(new Column<long>([value.Units]), column.Length), value.Scale, BitsOf<long>([value.Units])),
        _ => null,
    };

    /// <summary>The units of two columns at the greater of their scales, if they fit with a bit to spare.</summary>
    public static (Column Left, Column Right, int Scale, int Bits)? Align(Column left, Column right)
    {
        if (PartsOf(left) is not var (a, aScale, aBits) || PartsOf(right) is not var (b, bScale, bBits))
        {
            return null;
        }

        // A decimal digit takes less than 10/3 bits.
        var scale = Math.Max(aScale, bScale);
        var most = Math.Max(aBits + ((((scale - aScale) * 10) + 2) / 3), bBits + ((((scale - bScale) * 10) + 2) / 3));
        return most > 61 ? null : (Shifted(a, scale - aScale), Shifted(b, scale - bScale), scale, most);
    }

    public static int BitsOf<T>(ReadOnlySpan<T> values)
        where T : struct, IBinaryInteger<T>
    {
        var (min, max) = values.IsEmpty ? default : Lanes.Limits(values);
        return 64 - BitOperations.LeadingZeroCount(ulong.CreateTruncating(T.Max(~min, max)));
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

    internal override Column KeptFrom(Scratch scratch) => new DecimalColumn(Units.KeptFrom(scratch), Scale);

    private static Column Shifted(Column units, int digits)
    {
        var factor = Numeric.PowersOfTen[digits];
        return digits == 0 ? units : units.Map<long, long>(value => value * factor);
    }
}
