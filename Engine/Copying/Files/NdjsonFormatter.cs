using System.Text.Json;
using Granary.Engine.Queries;

namespace Granary.Engine.Copying.Files;

/// <summary>Writes an object for each row, or the documents of a lone JSON column as they are.</summary>
internal sealed class NdjsonFormatter(ResultColumn[] columns, FormatSettings format) : RowFormatter(columns)
{
    private readonly JsonValues _values = new();

    protected override bool WriteHeader() => false;

    protected override void WriteRow(Column[] flat, int row)
    {
        using (var json = new Utf8JsonWriter(Line, JsonValues.Options))
        {
            if (Columns is [var only] && RecordLoader.IsJson(only.Type))
            {
                _values.Write(json, only.Type.Base, flat[0], row, format);
            }
            else
            {
                _values.WriteObject(json, Columns, flat, row, format);
            }
        }

        Line.Write((byte)'\n');
    }
}
