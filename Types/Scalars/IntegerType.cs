using System.Numerics;

namespace Granary.Types;

internal sealed class IntegerType<T> : SqlType<T>
    where T : struct, IBinaryInteger<T>, IMinMaxValue<T>
{
    public override T Parse(Bytes text, FormatSettings settings)
    {
        var digits = Utf8Text.TrimSpaces(text.Span);
        var negative = digits is [(byte)'-', ..];
        if (negative || digits is [(byte)'+', ..])
        {
            digits = digits[1..];
        }

        var limit = ulong.CreateTruncating(T.MaxValue) + (negative ? 1UL : 0);
        var magnitude = 0UL;
        foreach (var character in digits)
        {
            var digit = (uint)(character - '0');
            if (digit > 9)
            {
                throw InvalidText(text);
            }

            if (magnitude > long.MaxValue / 10 || (magnitude = (magnitude * 10) + digit) > limit)
            {
                throw OutOfRange(text);
            }
        }

        return digits.IsEmpty ? throw InvalidText(text) : T.CreateTruncating(negative ? 0 - magnitude : magnitude);
    }

    public override void Print(T value, ByteWriter into, FormatSettings settings) => into.WriteNumber(value);

    protected override T Receive(ref ByteReader reader) => reader.ReadBigEndian<T>();

    protected override void Send(T value, ByteWriter into) => into.WriteBigEndian(value);

    private SqlException OutOfRange(Bytes text) =>
        new(SqlState.NumericValueOutOfRange, $"value \"{text}\" is out of range for type {DisplayName}");
}
