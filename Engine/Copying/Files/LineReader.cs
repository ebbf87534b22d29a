using System.Text;
using System.Text.RegularExpressions;
using Granary.Engine.Sessions;

namespace Granary.Engine.Copying.Files;

/// <summary>Gives lines in UTF-8, each with its line break. With no known encoding, the first line that is not ASCII decides.</summary>
internal sealed partial class LineReader(Stream input, TextEncoding? known, RecordLoader records, CancellationToken cancellation)
{
    /// <summary>Keeps a file without line breaks, or an unclosed quote, from being pulled into memory.</summary>
    public const int MaxRowSize = 64 << 20;

    /// <summary>How far down a header is looked for, in lines and in bytes.</summary>
    private const int MaxPeekedLines = 100;
    private const int MaxPeekedSize = 1 << 20;

    private const string EncodingHint = "Save the file as UTF-8, or name its code page with the option ENCODING.";

    private readonly Queue<Bytes> _peeked = [];
    private byte[] _buffer = new byte[64 << 10];
    private TextEncoding? _guessed;
    private int _start;
    private int _end;
    private bool _isDone;

    /// <summary>The number of the line that was last read.</summary>
    public long Number { get; private set; }

    public string EncodingName => (known ?? _guessed ?? TextEncoding.Default).Name;

    public static SqlException RowTooLong() => new(SqlState.ProgramLimitExceeded, $"a row is longer than {MaxRowSize >> 20} MB");

    /// <summary>The first lines, which are still to be read.</summary>
    public async ValueTask<Bytes[]> PeekAsync()
    {
        while (_peeked.Count < MaxPeekedLines && _peeked.Sum(line => line.Length) < MaxPeekedSize && await NextAsync() is { } next)
        {
            _peeked.Enqueue(Bytes.Copy(next.Span));
        }

        return [.. _peeked];
    }

    /// <summary>Null at the end. A line is valid until the next is read.</summary>
    public async ValueTask<Bytes?> ReadAsync()
    {
        var line = _peeked.Count > 0 ? _peeked.Dequeue() : await NextAsync();
        Number++;
        return line;
    }

    /// <summary>What other code pages look like when read as Windows-1252: controls, runs of accents, and signs within words.</summary>
    [GeneratedRegex(@"[\u0080-\u009F]|[¡-ÿ]{4}|[a-z][ŽŸŠŒ]|\p{L}[¡-¬¯±³¶¸¹¼-¿‚„†‡ˆ‰‹›ƒ]\p{L}")]
    private static partial Regex NotWestern();

    private async ValueTask<Bytes?> NextAsync()
    {
        int length;
        while ((length = MeasureLine()) == 0 && !_isDone)
        {
            var rest = _end - _start;
            var buffer = rest > MaxRowSize ? throw RowTooLong() : rest > _buffer.Length / 2 ? new byte[2 * _buffer.Length] : _buffer;
            _buffer.AsSpan(_start, rest).CopyTo(buffer);

            // A long line is searched again after each read, so the reads grow with it.
            var count = await input.ReadAtLeastAsync(buffer.AsMemory(rest), Math.Max(rest / 2, 1), throwOnEndOfStream: false, cancellation);
            (_buffer, _start, _end, _isDone) = (buffer, 0, rest + count, count == 0);
        }

        // Files that were joined have a byte-order mark at each joint, and old programs end a file with Ctrl-Z.
        var line = new Bytes(_buffer, _start, length);
        _start += length;
        line = line.Span.StartsWith(Encoding.UTF8.Preamble) ? line.Slice(3, length - 3) : line;
        return length == 0 || line.Span is [0x1A] ? null : Decode(line);
    }

    private int MeasureLine()
    {
        var data = _buffer.AsSpan(_start.._end);
        var at = data.IndexOfAny((byte)'\r', (byte)'\n');
        return at < 0 || data[at..] is [(byte)'\r'] ? (_isDone ? data.Length : 0) : at + (data[at..].StartsWith("\r\n"u8) ? 2 : 1);
    }

    private Bytes Decode(Bytes line)
    {
        try
        {
            if (known is not null || Ascii.IsValid(line.Span))
            {
                return (known ?? TextEncoding.Default).Decode(line);
            }

            var isUtf8 = TextEncoding.IsValid(line.Span);
            _guessed ??= isUtf8 ? TextEncoding.Default : TextEncoding.Find("WIN1252")!;
            var decoded = _guessed.Decode(line);
            return _guessed.IsUtf8 || (!isUtf8 && !NotWestern().IsMatch(decoded.ToString())) ? decoded
                : throw new SqlException(SqlState.CharacterNotInRepertoire, "the file's encoding is neither UTF-8 nor Windows-1252");
        }
        catch (SqlException fault)
        {
            throw new SqlException(fault.State, fault.Message) { Hint = EncodingHint, Context = records.Place(Number + _peeked.Count + 1) };
        }
    }
}
