namespace Granary.Types;

/// <summary>Writes JSON text as PostgreSQL does.</summary>
public static class JsonWriter
{
    public static void WriteJsonString(this ByteWriter into, ReadOnlySpan<byte> text)
    {
        if (!text.ContainsAny(JsonReader.Special))
        {
            var quoted = into.Extend(text.Length + 2);
            quoted[0] = quoted[^1] = (byte)'"';
            text.CopyTo(quoted[1..]);
            return;
        }

        into.Write((byte)'"');
        for (int at; (at = text.IndexOfAny(JsonReader.Special)) >= 0; text = text[(at + 1)..])
        {
            into.Write(text[..at]);
            into.WriteUtf8("\"\\\b\f\n\r\t"u8.IndexOf(text[at]) is >= 0 and var known ? $"\\{"\"\\bfnrt"[known]}" : $"\\u{text[at]:x4}");
        }

        into.Write(text);
        into.Write((byte)'"');
    }

    /// <summary>Writes on one line or, given the depth at which the value stands, with each child on a line of its own.</summary>
    public static void WriteJson(this ByteWriter into, Jsonb value, int? depth = null)
    {
        if (value.IsScalar)
        {
            WriteScalar(into, value.Data.Span);
            return;
        }

        StackGuard.Check();
        var (isObject, count) = (value.Kind == JsonKind.Members, value.Count);
        var children = new JsonbChildren(value.Data);
        into.Write((byte)(isObject ? '{' : '['));
        for (var i = 0; i < count; i++)
        {
            into.Write(i == 0 ? default : depth is null ? ", "u8 : ","u8);
            Indent(into, depth + 1);
            if (isObject)
            {
                into.WriteJsonString(children[i].Span);
                into.Write(": "u8);
            }

            into.WriteJson(new Jsonb(children[isObject ? count + i : i]), depth + 1);
        }

        Indent(into, depth);
        into.Write(isObject ? "}"u8 : "]"u8);
    }

    private static void WriteScalar(ByteWriter into, ReadOnlySpan<byte> data)
    {
        if ((JsonKind)data[0] == JsonKind.Text)
        {
            into.WriteJsonString(data[1..]);
        }
        else
        {
            into.Write(data[1..]);
        }
    }

    private static void Indent(ByteWriter into, int? depth)
    {
        if (depth is { } levels)
        {
            into.Write((byte)'\n');
            into.Extend(4 * levels).Fill((byte)' ');
        }
    }
}
