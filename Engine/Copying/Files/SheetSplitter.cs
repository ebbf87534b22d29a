namespace Granary.Engine.Copying.Files;

/// <summary>Splits lines into fields as spreadsheets write them: a quote means something only where a field starts with one.</summary>
internal sealed class SheetSplitter(byte separator, byte quote)
{
    /// <summary>Far more than a table has columns, or a spreadsheet.</summary>
    private const int MaxFields = 100_000;

    private readonly ByteWriter _texts = new();
    private readonly List<(int End, bool IsQuoted)> _fields = [];

    public byte Separator => separator;

    /// <summary>Whether the latest line ended within quotes, so that the row goes on.</summary>
    public bool IsOpen { get; private set; }

    public int Count => _fields.Count;

    public bool IsBlank => _texts.Written.Trim(" \t"u8).IsEmpty && (Count > 1 || !IsQuoted(0));

    public ReadOnlySpan<byte> this[int index] => _texts.Written[(index == 0 ? 0 : _fields[index - 1].End).._fields[index].End];

    public bool IsQuoted(int index) => _fields[index].IsQuoted;

    /// <summary>False if something other than a separator follows a closing quote.</summary>
    public bool Read(ReadOnlySpan<byte> line)
    {
        if (!IsOpen)
        {
            _texts.Length = 0;
            _fields.Clear();
        }

        while (true)
        {
            if (_texts.Length > LineReader.MaxRowSize || Count > MaxFields)
            {
                throw LineReader.RowTooLong();
            }

            var isQuoted = IsOpen || line.TrimStart((byte)' ').StartsWith(quote);
            if (isQuoted && !ReadQuoted(ref line))
            {
                return true;
            }

            var end = line.IndexOfAny(separator, (byte)'\r', (byte)'\n');
            var plain = end < 0 ? line : line[..end];
            if (isQuoted && plain.ContainsAnyExcept(" \t"u8))
            {
                return false;
            }

            _texts.Write(isQuoted ? default : plain);
            _fields.Add((_texts.Length, isQuoted));
            if (end < 0 || line[end] is (byte)'\r' or (byte)'\n')
            {
                return true;
            }

            line = line[(end + 1)..];
        }
    }

    /// <summary>Returns whether the closing quote was found.</summary>
    private bool ReadQuoted(ref ReadOnlySpan<byte> line)
    {
        line = IsOpen ? line : line[(line.IndexOf(quote) + 1)..];
        while (line.IndexOf(quote) is >= 0 and var at)
        {
            IsOpen = line[(at + 1)..].StartsWith(quote);
            _texts.Write(line[..(IsOpen ? at + 1 : at)]);
            line = line[(at + (IsOpen ? 2 : 1))..];
            if (!IsOpen)
            {
                return true;
            }
        }

        _texts.Write(line);
        IsOpen = true;
        return false;
    }
}
