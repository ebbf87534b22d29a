using System.Buffers;
using Granary.Engine.Queries;
using Microsoft.AspNetCore.Http;

namespace Granary.Gateway.Rest;

/// <summary>Writes the last result as CSV. Text that a spreadsheet would take for a formula gets an apostrophe before it.</summary>
internal sealed class CsvResultWriter(HttpContext context) : ResultWriter(context, "text/csv")
{
    /// <summary>Some spreadsheets also start a cell at a semicolon or a tab.</summary>
    private static readonly SearchValues<byte> Special = SearchValues.Create(",;\t\"\r\n"u8);

    private readonly bool _isForSpreadsheet = context.Request.Query["spreadsheet"] != "false";
    private readonly ByteWriter _value = new();

    protected override bool Begin(ResultColumn[] columns, bool isLast)
    {
        for (var i = 0; isLast && i < columns.Length; i++)
        {
            WriteField(Bytes.From(columns[i].Name).Span, isText: true);
            EndField(i == columns.Length - 1);
        }

        return isLast;
    }

    protected override void WriteRow(ResultColumn[] columns, Column[] flat, int row)
    {
        for (var i = 0; i < columns.Length; i++)
        {
            if (!flat[i].IsNull(row))
            {
                _value.Length = 0;
                columns[i].Type.WriteText(flat[i], row, _value, Session.Format);
                WriteField(_value.Written, isText: columns[i].Type.Base.Category is not ('N' or 'D' or 'T'));
            }

            EndField(i == columns.Length - 1);
        }
    }

    private void EndField(bool isLast) => Unsent.Write((byte)(isLast ? '\n' : ','));

    private void WriteField(ReadOnlySpan<byte> text, bool isText)
    {
        var isFormula = isText && _isForSpreadsheet && text.TrimStart((byte)' ') is [var first, ..] && "=+-@\t\r\n"u8.Contains(first);
        var quote = text.IsEmpty || text.ContainsAny(Special) ? "\""u8 : default;
        Unsent.Write(quote);
        Unsent.Write(isFormula ? "'"u8 : default);
        for (; text.IndexOf((byte)'"') is >= 0 and var at; text = text[(at + 1)..])
        {
            Unsent.Write(text[..at]);
            Unsent.Write("\"\""u8);
        }

        Unsent.Write(text);
        Unsent.Write(quote);
    }
}
