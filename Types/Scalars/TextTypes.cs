namespace Granary.Types;

internal class TextType : SqlType<Bytes>
{
    public override Bytes Parse(Bytes text, FormatSettings settings) => text;

    public override void Print(Bytes value, ByteWriter into, FormatSettings settings) => into.Write(value.Span);

    protected override Bytes Receive(ref ByteReader reader) => Parse(ReadUtf8(ref reader), FormatSettings.Default);

    protected override void Send(Bytes value, ByteWriter into) => into.Write(value.Span);
}

/// <summary>Text with a greatest length: <c>varchar</c>, or <c>char</c>, whose padding does not count in comparisons.</summary>
internal sealed class CharacterType(bool isPadded) : TextType
{
    private const int MaxLength = 10 * 1024 * 1024;

    public override bool HasPhysicalOrder => !isPadded;

    public override Column ToComparable(Column values) => !isPadded ? values
        : values is DictionaryColumn coded && coded.Dictionary.Length < coded.Length ? coded.WithDictionary(ToComparable(coded.Dictionary))
        : values.Map<Bytes, Bytes>(Utf8Text.TrimPadding);

    public override string Format(int modifier = NoModifier) => modifier < 0 ? DisplayName : $"{DisplayName}({modifier - 4})";

    public override int MakeModifier(IReadOnlyList<int> arguments)
    {
        var name = isPadded ? "char" : "varchar";
        var fault = arguments.Count != 1 ? "invalid type modifier"
            : arguments[0] < 1 ? $"length for type {name} must be at least 1"
            : arguments[0] > MaxLength ? $"length for type {name} cannot exceed {MaxLength}"
            : null;
        return fault is null ? arguments[0] + 4 : throw new SqlException(SqlState.InvalidParameterValue, fault);
    }

    public override Column ApplyModifier(Column values, int modifier, bool isExplicit) =>
        modifier < 0 ? values : values.Map((Bytes value) => Fit(value, modifier - 4, isExplicit));

    private Bytes Fit(Bytes value, int length, bool isExplicit)
    {
        var end = Utf8Text.OffsetOf(value.Span, length);
        if (end < value.Length)
        {
            return isExplicit || !value.Span[end..].ContainsAnyExcept((byte)' ')
                ? value.Slice(0, end)
                : throw new SqlException(SqlState.StringDataRightTruncation, $"value too long for type {DisplayName}({length})");
        }

        var missing = isPadded ? length - Utf8Text.CountCharacters(value.Span) : 0;
        if (missing == 0)
        {
            return value;
        }

        var padded = new byte[value.Length + missing];
        value.Span.CopyTo(padded);
        padded.AsSpan(value.Length).Fill((byte)' ');
        return new Bytes(padded);
    }
}

internal sealed class NameType : TextType
{
    private const int MaxBytes = 63;

    public override Bytes Parse(Bytes text, FormatSettings settings)
    {
        var end = Math.Min(text.Length, MaxBytes);
        while (end < text.Length && Utf8Text.IsContinuation(text.Span[end]))
        {
            end--;
        }

        return text.Slice(0, end);
    }
}

internal sealed class InternalCharType : SqlType<Bytes>
{
    public override Bytes Parse(Bytes text, FormatSettings settings) =>
        text.Length == 4 && ByteaType.TryReadOctal(text.Span, out var value) ? Of(value) : text.Slice(0, Math.Min(text.Length, 1));

    public override void Print(Bytes value, ByteWriter into, FormatSettings settings)
    {
        if (value.Span is [>= 0x80 and var high])
        {
            ByteaType.WriteOctal(high, into);
        }
        else
        {
            into.Write(value.Span);
        }
    }

    protected override Bytes Receive(ref ByteReader reader) => Of(reader.ReadByte());

    protected override void Send(Bytes value, ByteWriter into) => into.Write(value.Length == 0 ? (byte)0 : value.Span[0]);

    private static Bytes Of(byte value) => value == 0 ? default : new Bytes([value]);
}

/// <summary>A type that stands in signatures and has no values.</summary>
internal sealed class PseudoType : SqlType<Bytes>
{
    public override bool IsComparable => false;

    public override Bytes Parse(Bytes text, FormatSettings settings) => throw Refuse("accept");

    public override void Print(Bytes value, ByteWriter into, FormatSettings settings) => throw Refuse("display");

    protected override Bytes Receive(ref ByteReader reader) => throw Refuse("accept");

    protected override void Send(Bytes value, ByteWriter into) => throw Refuse("display");

    private SqlException Refuse(string verb) => new(SqlState.FeatureNotSupported, $"cannot {verb} a value of type {Name}");
}
