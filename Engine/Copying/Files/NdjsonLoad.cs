using System.Text.Json;
using Granary.Engine.Sessions;

namespace Granary.Engine.Copying.Files;

/// <summary>Reads a JSON document a line: whole into a lone JSON column, and otherwise each key into its column.</summary>
internal sealed class NdjsonLoad(LineReader lines, RecordLoader records)
{
    /// <summary>Keys that are skipped can be different in every line.</summary>
    private const int MaxKnownKeys = 4096;

    private static readonly JsonDocumentOptions Options = new() { MaxDepth = 1000 };

    private readonly Dictionary<string, int> _columns = [];

    public async ValueTask RunAsync()
    {
        records.Findings.Add("NDJSON");
        while (await lines.ReadAsync() is { } line)
        {
            // psql sends the marker that ends data within a script.
            if (line.Span.Trim(" \t\r\n"u8) is not ([] or [(byte)'\\', (byte)'.']))
            {
                Add(line);
                await records.EndAsync();
            }
        }
    }

    private static SqlException BadLine(string message) =>
        new(SqlState.InvalidTextRepresentation, message) { Hint = "NDJSON has one whole document on each line, as jq -c writes them." };

    private void Add(Bytes line)
    {
        records.Begin(lines.Number);
        try
        {
            if (records.IsLoneJson)
            {
                records.Set(0, line.Span.Trim(" \t\r\n"u8), CellKind.Exact);
            }
            else
            {
                AddKeys(line);
            }
        }
        catch (SqlException fault)
        {
            fault.Context = records.Place(lines.Number);
            throw;
        }
    }

    private void AddKeys(Bytes line)
    {
        try
        {
            using var document = JsonDocument.Parse(line.Memory, Options);
            var root = document.RootElement;
            var pairs = root.ValueKind == JsonValueKind.Object ? root.EnumerateObject() : throw BadLine("the line is not a JSON object");
            foreach (var pair in pairs)
            {
                var key = pair.Name;
                if (!_columns.TryGetValue(key, out var column))
                {
                    column = records.Resolve(key);
                    _ = _columns.Count < MaxKnownKeys && _columns.TryAdd(key, column);
                }

                if (column >= 0)
                {
                    Set(column, pair.Value);
                }
            }
        }
        catch (JsonException fault)
        {
            throw BadLine($"invalid JSON at byte {fault.BytePositionInLine + 1} of the line");
        }
        catch (InvalidOperationException fault)
        {
            throw new SqlException(SqlState.CharacterNotInRepertoire, "a key is not valid Unicode", fault);
        }
    }

    private void Set(int column, JsonElement value)
    {
        var type = records.Columns[column].Type;
        var text = Bytes.From(RecordLoader.IsJson(type) ? value.GetRawText() : JsonValues.Spell(value, type.Base)).Span;
        TextEncoding.Validate(text);

        // JSON has one kind of number, and many programs write a whole one as 12.0.
        var isWhole = value.ValueKind == JsonValueKind.Number && text.Contains((byte)'.') && text.TrimEnd((byte)'0').EndsWith((byte)'.');
        text = isWhole && type.Base.Name is "int2" or "int4" or "int8" ? text[..text.IndexOf((byte)'.')] : text;
        records.Set(column, text, value.ValueKind switch
        {
            JsonValueKind.Null => CellKind.Null,
            JsonValueKind.Number when type.Base.Category == 'N' => CellKind.Exact,
            _ => CellKind.Spelled,
        });
    }
}
