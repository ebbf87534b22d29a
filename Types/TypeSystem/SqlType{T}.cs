namespace Granary.Types;

/// <summary>A type whose values are physically <typeparamref name="T"/>, defined one value at a time.</summary>
public abstract class SqlType<T> : SqlType
    where T : struct
{
    /// <summary>The name in SQL, where it differs from <see cref="SqlType.Name"/>.</summary>
    public string DisplayName { get => field ?? Name; init; }

    /// <summary>The oid of <see cref="Array"/>; zero if there is none.</summary>
    public int ArrayOid { get; init; }

    public sealed override Physical Physical => Physicals.Of<T>();

    public override SqlType? Array =>
        ArrayOid == 0 ? null : field ??= new ArrayType(this) { Oid = ArrayOid, Name = "_" + Name, Category = 'A', IoStem = "array_" };

    public abstract T Parse(Bytes text, FormatSettings settings);

    public abstract void Print(T value, ByteWriter into, FormatSettings settings);

    public Bytes ToText(T value, FormatSettings settings)
    {
        var writer = new ByteWriter(32);
        Print(value, writer, settings);
        return writer.Since(0);
    }

    public override string Format(int modifier = NoModifier) => DisplayName;

    public sealed override void ReadText(Bytes text, ColumnBuilder into, FormatSettings settings) =>
        ((ColumnBuilder<T>)into).Append(Parse(text, settings));

    public sealed override void WriteText(Column flat, int row, ByteWriter into, FormatSettings settings) =>
        Print(flat.As<T>().Values[row], into, settings);

    public sealed override void ReadBinary(Bytes data, ColumnBuilder into)
    {
        var reader = new ByteReader(data);
        try
        {
            var value = Receive(ref reader);
            ((ColumnBuilder<T>)into).Append(reader.Remaining == 0 ? value : throw InvalidBinary("incorrect binary data format"));
        }
        catch (InvalidDataException cause)
        {
            throw new SqlException(SqlState.ProtocolViolation, "insufficient data left in message", cause);
        }
    }

    public sealed override void WriteBinary(Column flat, int row, ByteWriter into) => Send(flat.As<T>().Values[row], into);

    protected static SqlException InvalidBinary(string message) => new(SqlState.InvalidBinaryRepresentation, message);

    /// <summary>The rest of a binary value, which is text.</summary>
    protected static Bytes ReadUtf8(ref ByteReader reader) =>
        reader.ReadBytes(reader.Remaining) is var text && System.Text.Unicode.Utf8.IsValid(text.Span) && !text.Span.Contains((byte)0)
            ? text
            : throw new SqlException(SqlState.CharacterNotInRepertoire, "invalid byte sequence for encoding \"UTF8\"");

    protected abstract T Receive(ref ByteReader reader);

    protected abstract void Send(T value, ByteWriter into);

    protected SqlException InvalidText(Bytes text) =>
        new(SqlState.InvalidTextRepresentation, $"invalid input syntax for type {DisplayName}: \"{text}\"");
}
