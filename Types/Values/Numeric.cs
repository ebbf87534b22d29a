using System.Numerics;

namespace Granary.Types;

public enum NumericKind : byte
{
    Finite,
    NegativeInfinity,
    PositiveInfinity,
    NaN,
}

/// <summary>An exact decimal, <c>units / 10^scale</c>. The units are a 64-bit integer whenever they fit one.</summary>
public readonly struct Numeric : IComparable<Numeric>
{
    private readonly object? _bigUnits;

    public Numeric(long units, int scale) => (Units, Scale) = (units, scale);

    public Numeric(BigInteger units, int scale)
    {
        Scale = scale;
        if (units >= long.MinValue && units <= long.MaxValue)
        {
            Units = (long)units;
        }
        else
        {
            _bigUnits = units;
        }
    }

    public Numeric(NumericKind kind) => Kind = kind;

    /// <summary>The units of a value that <see cref="IsSmall"/>.</summary>
    public long Units { get; }

    /// <summary>Digits shown after the point; never negative.</summary>
    public int Scale { get; }

    public NumericKind Kind { get; }

    public bool IsSmall => _bigUnits is null && Kind == NumericKind.Finite;

    public BigInteger BigUnits => _bigUnits is BigInteger big ? big : Units;

    public bool IsFinite => Kind == NumericKind.Finite;

    public bool IsNaN => Kind == NumericKind.NaN;

    /// <summary>-1, 0 or 1; zero for NaN too.</summary>
    public int Sign => IsSmall ? Math.Sign(Units) : IsFinite ? BigUnits.Sign : IsNaN ? 0 : Math.Sign(Rank);

    public override string ToString()
    {
        var text = new ByteWriter();
        NumericText.Print(this, text);
        return text.Since(0).ToString();
    }

    public int CompareTo(Numeric other)
    {
        if (Scale == other.Scale && IsSmall && other.IsSmall)
        {
            return Units.CompareTo(other.Units);
        }

        if (Kind != NumericKind.Finite || other.Kind != NumericKind.Finite)
        {
            return Rank.CompareTo(other.Rank);
        }

        var scale = Math.Max(Scale, other.Scale);
        return IsSmall && other.IsSmall && Math.Abs(Scale - other.Scale) < PowersOfTen.Length
            ? ((Int128)Units * PowersOfTen[scale - Scale]).CompareTo((Int128)other.Units * PowersOfTen[scale - other.Scale])
            : (BigUnits * BigInteger.Pow(10, scale - Scale)).CompareTo(other.BigUnits * BigInteger.Pow(10, scale - other.Scale));
    }

    /// <summary>The same value without trailing zeros after the point, so that equal values have equal parts.</summary>
    public Numeric Trimmed()
    {
        var scale = Scale;
        if (_bigUnits is BigInteger big)
        {
            for (; scale > 0 && (big % 10).IsZero; scale--)
            {
                big /= 10;
            }

            return new Numeric(big, scale);
        }

        var units = Units;
        for (; scale > 0 && units % 10 == 0; scale--)
        {
            units /= 10;
        }

        return Kind == NumericKind.Finite ? new Numeric(units, scale) : this;
    }

    public static ReadOnlySpan<long> PowersOfTen =>
    [
        1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000, 10_000_000_000, 100_000_000_000,
        1_000_000_000_000, 10_000_000_000_000, 100_000_000_000_000, 1_000_000_000_000_000, 10_000_000_000_000_000,
        100_000_000_000_000_000, 1_000_000_000_000_000_000,
    ];

    private int Rank => Kind == NumericKind.NegativeInfinity ? -1 : (int)Kind;
}
