using System.Text.Encodings.Web;
using System.Text.Json;
using Granary.Engine.Queries;

namespace Granary.Engine.Copying.Files;

/// <summary>SQL values as JSON, and back. Numbers keep all their digits, and types that JSON lacks are PostgreSQL's text.</summary>
public sealed class JsonValues(bool quotesBigNumbers = false)
{
    /// <summary>The output is never put into a page, so quotes and markup need only the escapes of JSON itself.</summary>
    public static readonly JsonWriterOptions Options = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private readonly ByteWriter _value = new();

    /// <summary>The text from which a type reads the value.</summary>
    public static string Spell(JsonElement value, SqlType type) =>
        type.Element is not null && value.ValueKind == JsonValueKind.Array ? SpellElement(value) : Spell(value);

    public static string QuoteElement(string text) =>
        $"\"{text.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal)}\"";

    /// <summary>42701 unless the columns can be the keys of an object.</summary>
    public static void RequireDistinctNames(ResultColumn[] columns)
    {
        if (columns.CountBy(column => column.Name).FirstOrDefault(name => name.Value > 1).Key is { } repeated)
        {
            throw new SqlException(SqlState.DuplicateColumn, $"column name \"{repeated}\" is used more than once")
            {
                Hint = "This format knows columns by name. Give each its own with AS.",
            };
        }
    }

    public void WriteObject(Utf8JsonWriter json, ResultColumn[] columns, Column[] flat, int row, FormatSettings format)
    {
        json.WriteStartObject();
        for (var i = 0; i < columns.Length; i++)
        {
            json.WritePropertyName(columns[i].Name);
            Write(json, columns[i].Type.Base, flat[i], row, format);
        }

        json.WriteEndObject();
    }

    public void Write(Utf8JsonWriter json, SqlType type, Column flat, int row, FormatSettings format)
    {
        if (flat.IsNull(row))
        {
            json.WriteNullValue();
            return;
        }

        if (flat is Column<bool> truths)
        {
            json.WriteBooleanValue(truths.Values[row]);
            return;
        }

        _value.Length = 0;
        type.WriteText(flat, row, _value, format);
        var text = _value.Written;
        var isNumber = type.Name is "int2" or "int4" or "oid" or "float4" or "float8"
            || (!quotesBigNumbers && type.Name is "int8" or "numeric");

        // JSON has no NaN and no infinity, so these stay text.
        if (RecordLoader.IsJson(type) || (isNumber && char.IsAsciiDigit((char)text[^1])))
        {
            // In a document a line break is only white space, and it would end a line of NDJSON.
            text.Replace((byte)'\n', (byte)' ');
            text.Replace((byte)'\r', (byte)' ');
            json.WriteRawValue(text, skipInputValidation: true);
        }
        else
        {
            json.WriteStringValue(text);
        }
    }

    private static string Spell(JsonElement value)
    {
        try
        {
            return value.ValueKind == JsonValueKind.String ? value.GetString()! : value.GetRawText();
        }
        catch (InvalidOperationException)
        {
            throw new SqlException(SqlState.CharacterNotInRepertoire, "a JSON string is not valid Unicode");
        }
    }

    private static string SpellElement(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Array => $"{{{string.Join(',', value.EnumerateArray().Select(SpellElement))}}}",
        JsonValueKind.Null => "NULL",
        _ => QuoteElement(Spell(value)),
    };
}
