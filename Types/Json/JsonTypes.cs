namespace Granary.Types;

/// <summary>What <c>json</c> and <c>jsonb</c> have in common, so that a function of both is written once.</summary>
public abstract class DocumentType : SqlType<Bytes>
{
    public abstract JsonKind KindOf(Bytes document);

    public abstract IEnumerable<(Bytes Key, Bytes Value)> MembersOf(Bytes document);

    public abstract IEnumerable<Bytes> ElementsOf(Bytes document);

    /// <summary>Null if the key is absent, or the document is not an object.</summary>
    public abstract Bytes? Member(Bytes document, Bytes key);

    /// <summary>A negative index counts from the end. Null if there is no such element, or the document is not an array.</summary>
    public abstract Bytes? ElementAt(Bytes document, int index);

    /// <summary>A string's content, null for JSON's null, and the JSON text of anything else.</summary>
    public abstract Bytes? AsText(Bytes document);
}

/// <summary><c>json</c>: checked text, kept as it was written.</summary>
public sealed class JsonType : DocumentType
{
    public override bool IsComparable => false;

    public override JsonKind KindOf(Bytes document) => new JsonReader(document).Kind;

    public override IEnumerable<(Bytes Key, Bytes Value)> MembersOf(Bytes document)
    {
        var reader = new JsonReader(document);
        return [.. reader.ReadMembers().Select(key => (key, reader.ReadRaw()))];
    }

    public override IEnumerable<Bytes> ElementsOf(Bytes document)
    {
        var reader = new JsonReader(document);
        return [.. reader.ReadElements().Select(_ => reader.ReadRaw())];
    }

    public override Bytes? Member(Bytes document, Bytes key) => KindOf(document) != JsonKind.Members
        ? null
        : MembersOf(document).Where(member => member.Key.Equals(key)).Select(member => (Bytes?)member.Value).LastOrDefault();

    public override Bytes? ElementAt(Bytes document, int index) => KindOf(document) != JsonKind.Array || index == int.MinValue
        ? null
        : ElementsOf(document).Select(element => (Bytes?)element).ElementAtOrDefault(index < 0 ? ^-index : index);

    public override Bytes? AsText(Bytes document) => KindOf(document) switch
    {
        JsonKind.Null => null,
        JsonKind.Text => new JsonReader(document).ReadString(),
        _ => document,
    };

    public override Bytes Parse(Bytes text, FormatSettings settings)
    {
        var reader = new JsonReader(text);
        reader.ReadRaw();
        return reader.Finish(text);
    }

    public override void Print(Bytes value, ByteWriter into, FormatSettings settings) => Send(value, into);

    protected override Bytes Receive(ref ByteReader reader) => Parse(ReadUtf8(ref reader), FormatSettings.Default);

    protected override void Send(Bytes value, ByteWriter into) => into.Write(value.Span);
}

/// <summary><c>jsonb</c>. See <see cref="Jsonb"/>.</summary>
public sealed class JsonbType : DocumentType
{
    public override bool HasPhysicalOrder => false;

    /// <summary>Writes bytes that are in the order of the values, and equal if those are.</summary>
    public static void WriteKey(ByteWriter into, Jsonb value)
    {
        StackGuard.Check();
        into.Write((byte)value.Kind);
        if (value.Kind == JsonKind.Number)
        {
            KeyEncoder.Write(into, new Column<Numeric>([value.Number]), 0);
            return;
        }

        if (value.IsScalar)
        {
            into.Write(value.Text.Span);
            into.Write(0);
            return;
        }

        into.WriteBigEndian(value.Count);
        for (var i = 0; i < value.Count; i++)
        {
            into.Write(value.Kind == JsonKind.Members ? value.KeyAt(i).Span : default);
            into.Write(0);
            WriteKey(into, value.ValueAt(i));
        }
    }

    public override Column ToComparable(Column values)
    {
        var keys = new ByteWriter();
        return values.Map((Bytes document) =>
        {
            // An empty array, when it is the whole document, sorts before everything.
            var (start, value) = (keys.Length, new Jsonb(document));
            if (value is not { Kind: JsonKind.Array, Count: 0 })
            {
                WriteKey(keys, value);
            }

            return keys.Since(start);
        });
    }

    public override JsonKind KindOf(Bytes document) => new Jsonb(document).Kind;

    public override IEnumerable<(Bytes Key, Bytes Value)> MembersOf(Bytes document) =>
        new Jsonb(document).Members.Select(member => (member.Key, member.Value.Data));

    public override IEnumerable<Bytes> ElementsOf(Bytes document) => new Jsonb(document).Values.Select(value => value.Data);

    public override Bytes? Member(Bytes document, Bytes key) => new Jsonb(document).Find(key.Span)?.Data;

    public override Bytes? ElementAt(Bytes document, int index) =>
        new Jsonb(document) is { Kind: JsonKind.Array, Count: var count } array && index >= -count && index < count
            ? array.ValueAt(index < 0 ? count + index : index).Data
            : null;

    public override Bytes? AsText(Bytes document) => new Jsonb(document) switch
    {
        { Kind: JsonKind.Null } => null,
        { IsScalar: true } scalar => scalar.Text,
        _ => ToText(document, FormatSettings.Default),
    };

    public override Bytes Parse(Bytes text, FormatSettings settings)
    {
        var reader = new JsonReader(text);
        return reader.Finish(reader.ReadValue()).Data;
    }

    public override void Print(Bytes value, ByteWriter into, FormatSettings settings) => into.WriteJson(new Jsonb(value));

    protected override Bytes Receive(ref ByteReader reader) =>
        reader.ReadByte() == 1
            ? Parse(ReadUtf8(ref reader), FormatSettings.Default)
            : throw InvalidBinary("unsupported jsonb version number");

    protected override void Send(Bytes value, ByteWriter into)
    {
        into.Write(1);
        into.WriteJson(new Jsonb(value));
    }
}
