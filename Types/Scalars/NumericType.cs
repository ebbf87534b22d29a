using System.Numerics;

namespace Granary.Types;

internal sealed class NumericType : SqlType<Numeric>
{
    private const int MaxPrecision = 1000;
    private const int DigitBase = 10_000;
    private const ushort NegativeMark = 0x4000;
    private const ushort NaNMark = 0xC000;
    private const ushort InfinityMark = 0xD000;
    private const ushort NegativeInfinityMark = 0xF000;

    public override Numeric Parse(Bytes text, FormatSettings settings) =>
        NumericText.TryParse(text.Span, out var value) ? value : throw InvalidText(text);

    public override void Print(Numeric value, ByteWriter into, FormatSettings settings) => NumericText.Print(value, into);

    public override string Format(int modifier = NoModifier) => modifier < 0 ? Name : $"numeric({Precision(modifier)},{Scale(modifier)})";

    public override int MakeModifier(IReadOnlyList<int> arguments)
    {
        var (precision, scale) = (arguments[0], arguments.Count > 1 ? arguments[1] : 0);
        var fault = arguments.Count > 2 ? "invalid NUMERIC type modifier"
            : precision is < 1 or > MaxPrecision ? $"NUMERIC precision {precision} must be between 1 and {MaxPrecision}"
            : scale is < -MaxPrecision or > MaxPrecision ? $"NUMERIC scale {scale} must be between -{MaxPrecision} and {MaxPrecision}"
            : null;
        return fault is null ? ((precision << 16) | (scale & 0x7FF)) + 4 : throw new SqlException(SqlState.InvalidParameterValue, fault);
    }

    public override Column ApplyModifier(Column values, int modifier, bool isExplicit) =>
        modifier < 0 ? values : values.Map((Numeric value) => Fit(value, Precision(modifier), Scale(modifier)));

    protected override Numeric Receive(ref ByteReader reader)
    {
        var (count, weight) = (reader.ReadBigEndian<ushort>(), reader.ReadBigEndian<short>());
        var (mark, scale) = (reader.ReadBigEndian<ushort>(), reader.ReadBigEndian<ushort>());
        var units = BigInteger.Zero;
        for (var i = 0; i < count; i++)
        {
            var digit = reader.ReadBigEndian<ushort>();
            units = digit < DigitBase ? (units * DigitBase) + digit : throw InvalidBinary("invalid digit in external \"numeric\" value");
        }

        return mark switch
        {
            NaNMark => NumericMath.NaN,
            InfinityMark => NumericMath.Infinity(1),
            NegativeInfinityMark => NumericMath.Infinity(-1),
            not (0 or NegativeMark) => throw InvalidBinary("invalid sign in external \"numeric\" value"),
            _ when scale > NumericMath.MaxScale => throw InvalidBinary("invalid scale in external \"numeric\" value"),
            _ => NumericMath.Round(
                NumericMath.Scaled(mark == 0 ? units : -units, (count - weight - 1) * 4), scale, MidpointRounding.ToZero),
        };
    }

    protected override void Send(Numeric value, ByteWriter into)
    {
        var fractionDigits = (value.Scale + 3) / 4;
        var count = value.IsFinite && value.Sign != 0 ? NumericMath.Weight(value) + 1 + fractionDigits : 0;
        var digits = count <= 32 ? stackalloc short[count] : new short[count];
        var units = BigInteger.Abs(NumericMath.UnitsAt(value, fractionDigits * 4));
        for (var at = count - 1; at >= 0; at--)
        {
            (units, var digit) = BigInteger.DivRem(units, DigitBase);
            digits[at] = (short)digit;
        }

        digits = digits.TrimEnd((short)0);
        into.WriteBigEndian((short)digits.Length);
        into.WriteBigEndian((short)(count == 0 ? 0 : count - fractionDigits - 1));
        into.WriteBigEndian(value.Kind switch
        {
            NumericKind.NaN => NaNMark,
            NumericKind.PositiveInfinity => InfinityMark,
            NumericKind.NegativeInfinity => NegativeInfinityMark,
            _ => value.Sign < 0 ? NegativeMark : (ushort)0,
        });
        into.WriteBigEndian((short)value.Scale);
        foreach (var digit in digits)
        {
            into.WriteBigEndian(digit);
        }
    }

    private static int Precision(int modifier) => (modifier - 4) >> 16;

    private static int Scale(int modifier) => (((modifier - 4) & 0x7FF) ^ 1024) - 1024;

    private static Numeric Fit(Numeric value, int precision, int scale)
    {
        var rounded = NumericMath.Round(value, scale);
        if (rounded.Sign == 0 || (rounded.IsFinite && NumericMath.WholeDigits(rounded) <= precision - scale))
        {
            return rounded;
        }

        var bound = precision == scale ? "1" : $"10^{precision - scale}";
        var rule = value.IsFinite ? $"must round to an absolute value less than {bound}" : "cannot hold an infinite value";
        throw new SqlException(SqlState.NumericValueOutOfRange, "numeric field overflow")
        {
            Detail = $"A field with precision {precision}, scale {scale} {rule}.",
        };
    }
}
