using System.Buffers;
using Granary.Engine.Queries;

namespace Granary.Engine.Copying;

/// <summary>Writes the text and CSV formats.</summary>
internal sealed class DelimitedFormatter(ResultColumn[] columns, CopyOptions options, FormatSettings format) : RowFormatter(columns)
{
    private readonly bool[] _forceQuote = options.Listed("force_quote", Array.ConvertAll(columns, column => column.Name));
    private readonly ByteWriter _value = new();

    private readonly SearchValues<byte> _special = SearchValues.Create(
        options.IsCsv ? [options.Delimiter, options.Quote, .. "\r\n"u8] : [options.Delimiter, (byte)'\\', .. DelimitedSyntax.Controls]);

    protected override bool WriteHeader()
    {
        if (options.Header == CopyHeader.None)
        {
            return false;
        }

        for (var i = 0; i < Columns.Length; i++)
        {
            var start = StartField(i);
            Line.WriteUtf8(Columns[i].Name);
            Protect(start, forceQuote: false);
        }

        EndRow();
        return true;
    }

    protected override void WriteRow(Column[] flat, int row)
    {
        for (var i = 0; i < Columns.Length; i++)
        {
            var start = StartField(i);
            if (flat[i].IsNull(row))
            {
                Line.Write(options.Null);
            }
            else
            {
                Columns[i].Type.WriteText(flat[i], row, Line, format);
                Protect(start, _forceQuote[i]);
            }
        }

        EndRow();
    }

    private int StartField(int index)
    {
        if (index > 0)
        {
            Line.Write(options.Delimiter);
        }

        return Line.Length;
    }

    private void EndRow()
    {
        Line.Write((byte)'\n');
        options.Encoding.Encode(Line, 0);
    }

    /// <summary>Quotes or escapes the value that was just written, if it could be misread.</summary>
    private void Protect(int start, bool forceQuote)
    {
        var text = Line.Written[start..];
        var looksLikeMarker = options.IsCsv && (text.SequenceEqual(options.Null) || (Columns.Length == 1 && text.SequenceEqual("\\."u8)));
        if (!forceQuote && !looksLikeMarker && !text.ContainsAny(_special))
        {
            return;
        }

        _value.Length = 0;
        _value.Write(text);
        Line.Length = start;
        if (options.IsCsv)
        {
            WriteQuoted(_value.Written);
        }
        else
        {
            WriteEscaped(_value.Written);
        }
    }

    private void WriteQuoted(ReadOnlySpan<byte> text)
    {
        Line.Write(options.Quote);
        foreach (var next in text)
        {
            if (next == options.Quote || next == options.Escape)
            {
                Line.Write(options.Escape);
            }

            Line.Write(next);
        }

        Line.Write(options.Quote);
    }

    private void WriteEscaped(ReadOnlySpan<byte> text)
    {
        foreach (var next in text)
        {
            if (_special.Contains(next))
            {
                Line.Write((byte)'\\');
            }

            Line.Write(DelimitedSyntax.Controls.IndexOf(next) is >= 0 and var control ? DelimitedSyntax.ControlLetters[control] : next);
        }
    }
}
