namespace Granary.Engine.Functions.Json;

/// <summary>Writes SQL values as JSON text.</summary>
internal sealed class JsonSpelling(ByteWriter into, FormatSettings settings)
{
    private FormatSettings Iso => field ??= settings with { DateStyle = DateStyle.Iso };

    /// <summary>With <paramref name="breaksLines"/>, each child of the outermost array or row starts a line.</summary>
    public void Write(SqlType type, Column flat, int row, bool breaksLines = false)
    {
        StackGuard.Check();
        var separator = breaksLines ? ",\n " : ",";
        switch (type.Base)
        {
            case var _ when flat.IsNull(row):
                into.Write("null"u8);
                break;
            case DocumentType document:
                document.WriteText(flat, row, into, settings);
                break;
            case { Element: { } element }:
                var (array, next) = (ArrayValue.Decode(flat.As<Bytes>().Values[row]), 0);
                WriteArray(element, array.Elements.Flatten(), array.Count == 0 ? [new Dimension(0)] : array.Dimensions, ref next,
                    separator);
                break;
            case RecordType record:
                WriteRecord(record, flat.As<Bytes>().Values[row], separator);
                break;
            case var scalar:
                WriteScalar(scalar, flat, row, isKey: false);
                break;
        }
    }

    public void WriteKey(SqlType type, Column flat, int row)
    {
        if (flat.IsNull(row))
        {
            throw JsonAccess.Invalid("an object's key must not be null");
        }

        WriteScalar(
            type.Base is DocumentType or RecordType or ArrayType
                ? throw JsonAccess.Invalid("key value must be scalar, not array, composite, or json")
                : type.Base,
            flat,
            row,
            isKey: true);
    }

    private void WriteScalar(SqlType type, Column flat, int row, bool isKey)
    {
        var (start, isMoment) = (into.Length, type == BuiltinTypes.Timestamp || type == BuiltinTypes.TimestampTz);
        if (type == BuiltinTypes.Boolean)
        {
            into.Write(flat.As<bool>().Values[row] ? "true"u8 : "false"u8);
        }
        else
        {
            type.WriteText(flat, row, into, type.Category == 'D' ? Iso : settings);
        }

        // NaN and the infinities, which end in a letter, are not JSON numbers.
        if (!isKey && (type.Category == 'B' || (type is { Category: 'N' } and not OidType && char.IsAsciiDigit((char)into.Written[^1]))))
        {
            return;
        }

        var text = Bytes.Copy(into.Written[start..]);
        into.Length = start;
        into.WriteJsonString((isMoment ? Bytes.From(ToXsd(text.ToString())) : text).Span);
    }

    /// <summary>A T joins the date and the time, and an offset always has its minutes.</summary>
    private static string ToXsd(string iso) => iso.Split(' ') is [var date, var time, .. var era]
        ? string.Join(' ', [$"{date}T{time}{(time[^3] is '+' or '-' ? ":00" : "")}", .. era])
        : iso;

    private void WriteArray(SqlType element, Column elements, ReadOnlySpan<Dimension> dimensions, ref int next, string separator)
    {
        into.Write((byte)'[');
        for (var i = 0; i < dimensions[0].Length; i++)
        {
            into.WriteUtf8(i == 0 ? "" : separator);
            if (dimensions.Length > 1)
            {
                WriteArray(element, elements, dimensions[1..], ref next, ",");
            }
            else
            {
                Write(element, elements, next++);
            }
        }

        into.Write((byte)']');
    }

    private void WriteRecord(RecordType type, Bytes record, string separator)
    {
        var stored = RecordValue.Decode(record);
        into.Write((byte)'{');
        foreach (var (index, field) in (type.Fields ?? RecordValue.FieldsOf(record, settings.Names)).Index())
        {
            into.WriteUtf8(index == 0 ? "" : separator);
            into.WriteJsonString(Bytes.From(field.Name).Span);
            into.Write((byte)':');
            Write(field.Type, index < stored.Length ? stored[index].Value.Flatten() : Column.Of(field.Type.Physical, null), 0);
        }

        into.Write((byte)'}');
    }
}
