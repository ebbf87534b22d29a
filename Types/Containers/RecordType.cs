using System.Buffers;

namespace Granary.Types;

public sealed record RecordField(string Name, SqlType Type, int Modifier = SqlType.NoModifier);

/// <summary>A composite type, or with no <see cref="Fields"/> the anonymous <c>record</c>. See <see cref="RecordValue"/>.</summary>
public sealed class RecordType(IReadOnlyList<RecordField>? fields) : SqlType<Bytes>
{
    private static readonly SearchValues<byte> NeedQuotes = SearchValues.Create("\"\\(), \t\n\r\v\f"u8);

    public IReadOnlyList<RecordField>? Fields => fields;

    public override bool IsComparable => fields?.All(each => each.Type.IsComparable) ?? true;

    public override bool HasPhysicalOrder => false;

    private IReadOnlyList<RecordField> KnownFields =>
        fields ?? throw new SqlException(SqlState.FeatureNotSupported, "input of anonymous composite types is not implemented");

    public override Column ToComparable(Column values)
    {
        StackGuard.Check();
        var keys = new ByteWriter();
        return values.Map((Bytes record) =>
        {
            var start = keys.Length;
            foreach (var (type, value) in Decode(record, null))
            {
                if (type is { IsComparable: false })
                {
                    throw new SqlException(SqlState.UndefinedFunction, $"could not identify a comparison function for type {type}");
                }

                KeyEncoder.Write(keys, (type?.ToComparable(value) ?? value).Flatten(), 0);
            }

            return keys.Since(start);
        });
    }

    public override Bytes Parse(Bytes text, FormatSettings settings)
    {
        StackGuard.Check();
        var columns = new Column[KnownFields.Count];
        var rest = text.Span.TrimStart(Utf8Text.Spaces);
        rest = rest is [(byte)'(', ..] ? rest[1..] : throw Malformed(text, "Missing left parenthesis.");
        for (var i = 0; i < columns.Length; i++)
        {
            if (i > 0)
            {
                rest = rest is [(byte)',', ..] ? rest[1..] : throw Malformed(text, "Too few columns.");
            }

            var value = ColumnBuilder.For(KnownFields[i].Type.Physical, 1);
            if (rest is [(byte)',' or (byte)')', ..])
            {
                value.AppendNull();
            }
            else
            {
                KnownFields[i].Type.ReadText(ReadField(ref rest) ?? throw Malformed(text, "Unexpected end of input."), value, settings);
            }

            columns[i] = value.Build();
        }

        return rest is not [(byte)')', ..] ? throw Malformed(text, "Too many columns.")
            : !Utf8Text.TrimSpaces(rest[1..]).IsEmpty ? throw Malformed(text, "Junk after right parenthesis.")
            : Assemble(columns);
    }

    public override void Print(Bytes value, ByteWriter into, FormatSettings settings)
    {
        StackGuard.Check();
        into.Write((byte)'(');
        foreach (var (index, (type, column)) in Decode(value, settings.Names).Index())
        {
            into.Write(index == 0 ? default : ","u8);
            if (!column.IsNull(0))
            {
                var start = into.Length;
                (type ?? throw UnknownField()).WriteText(column, 0, into, settings);
                if (into.Length == start || into.Written[start..].ContainsAny(NeedQuotes))
                {
                    FieldFormat.Quote(into, start, doublesQuotes: true);
                }
            }
        }

        into.Write((byte)')');
    }

    protected override Bytes Receive(ref ByteReader reader)
    {
        StackGuard.Check();
        var columns = new Column[KnownFields.Count];
        if (reader.ReadBigEndian<int>() is var count && count != columns.Length)
        {
            throw new SqlException(SqlState.DatatypeMismatch, $"wrong number of columns: {count}, expected {columns.Length}");
        }

        for (var i = 0; i < columns.Length; i++)
        {
            var type = KnownFields[i].Type;
            var value = ColumnBuilder.For(type.Physical, 1);
            FieldFormat.CheckType(reader.ReadBigEndian<int>(), type, "type");
            FieldFormat.Receive(type, ref reader, value);
            columns[i] = value.Build();
        }

        return Assemble(columns);
    }

    protected override void Send(Bytes value, ByteWriter into)
    {
        StackGuard.Check();
        var decoded = Decode(value, null);
        into.WriteBigEndian(decoded.Length);
        foreach (var (type, column) in decoded)
        {
            into.WriteBigEndian((type ?? throw UnknownField()).Oid);
            FieldFormat.Send(type, column, 0, into);
        }
    }

    private static Bytes? ReadField(ref ReadOnlySpan<byte> rest)
    {
        var text = new ByteWriter();
        for (var isQuoted = false; isQuoted || rest is not [(byte)',' or (byte)')', ..]; rest = rest[1..])
        {
            if (rest is [] or [(byte)'\\'])
            {
                return null;
            }

            if (rest[0] == '\\' || (isQuoted && rest.StartsWith("\"\""u8)))
            {
                rest = rest[1..];
                text.Write(rest[0]);
            }
            else if (rest[0] == '"')
            {
                isQuoted = !isQuoted;
            }
            else
            {
                text.Write(rest[0]);
            }
        }

        return text.Since(0);
    }

    internal static SqlException UnknownField() => SqlException.NotSupported("writing a user's type within an anonymous record here");

    private static SqlException Malformed(Bytes text, string detail) =>
        new(SqlState.InvalidTextRepresentation, $"malformed record literal: \"{text}\"") { Detail = detail };

    private Bytes Assemble(Column[] columns) => RecordValue.Encode(
        [.. KnownFields.Select(each => each.Type)],
        [.. KnownFields.Zip(columns, (each, column) => each.Type.ApplyModifier(column, each.Modifier, isExplicit: false))],
        1).Values[0];

    private (SqlType? Type, Column Value)[] Decode(Bytes record, IObjectNames? names)
    {
        var stored = RecordValue.Decode(record);
        return fields is null
            ? [.. stored.Select(each => (BuiltinTypes.Find(each.Oid) ?? names?.FindType(each.Oid), each.Value))]
            : [.. fields.Select((each, i) => (each.Type, i < stored.Length ? stored[i].Value : Column.Of(each.Type.Physical, null)))];
    }
}
