using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Granary.Engine.Copying;

internal enum FieldKind
{
    /// <summary>A slice of the chunk, as it stood.</summary>
    Plain,

    /// <summary>A slice of the chunk, from between quotes.</summary>
    Quoted,

    /// <summary>Had escapes, and lies in the splitter's own memory.</summary>
    Rewritten,

    /// <summary>The spelling of NULL, which has a backslash.</summary>
    Null,
}

internal readonly record struct Field(int Start, int Length, FieldKind Kind);

/// <summary>
/// Splits a chunk of text or CSV into rows and fields. It finds the bytes that matter 32 at a time, and visits only those.
/// </summary>
internal sealed class FieldSplitter(Chunk chunk, CopyOptions options, LineEnd lineEnd)
{
    private readonly byte[] _data = chunk.Data;
    private readonly int _end = chunk.End;
    private readonly byte _delimiter = options.Delimiter;
    private readonly byte _opener = options.IsCsv ? options.Quote : (byte)'\\';
    private readonly ByteWriter _rewritten = new();
    private Field[] _fields = new Field[16];
    private int _count;
    private int _next = chunk.Start;

    /// <summary>Where the block of <see cref="_mask"/> starts, and the special bytes in it that have not been visited.</summary>
    private int _block = chunk.Start - Vector256<byte>.Count;
    private uint _mask;

    /// <summary>Those of all rows since the last <see cref="Forget"/>.</summary>
    public ReadOnlySpan<Field> Fields => _fields.AsSpan(0, _count);

    public int RowStart { get; private set; }

    /// <summary>Where the row ends, before its line break.</summary>
    public int RowEnd { get; private set; }

    public int NextRowStart => _next;

    public bool SawEndMarker { get; private set; }

    /// <summary>A field's text, which is valid until it is forgotten.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Bytes TextOf(Field field) => field.Kind == FieldKind.Rewritten
        ? _rewritten.Since(field.Start).Slice(0, field.Length)
        : new Bytes(_data, field.Start, field.Length);

    public void Forget() => _count = _rewritten.Length = 0;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool ReadRow()
    {
        var start = RowStart = _next;
        if (start >= _end || SawEndMarker || (_data[start] == '\\' && AtEndMarker(start)))
        {
            return false;
        }

        var (data, block, mask) = (_data, _block, _mask);
        while (true)
        {
            while (mask == 0 && block < _end)
            {
                block += Vector256<byte>.Count;
                mask = FindSpecial(block);
            }

            var at = Math.Min(block + BitOperations.TrailingZeroCount(mask), _end);
            mask &= mask - 1;
            if (at < _end && data[at] == _opener)
            {
                at = options.IsCsv ? ReadQuoted(start) : ReadEscaped(start);
                block = at + 1;
                mask = FindSpecial(block);
            }
            else
            {
                Add(new Field(start, at - start, FieldKind.Plain));
            }

            if (at == _end || data[at] != _delimiter)
            {
                RowEnd = at;
                _next = at == _end || SawEndMarker ? _end : SkipLineEnd(at);
                (_block, _mask) = (block, _next - at == 2 ? mask & (mask - 1) : mask);
                if (_next - at == 2 && mask == 0)
                {
                    _block = _next - Vector256<byte>.Count;
                }

                return true;
            }

            start = at + 1;
        }
    }

    private static SqlException BadFormat(string message, string? hint = null) => new(SqlState.BadCopyFileFormat, message) { Hint = hint };

    private static int HexValue(byte digit) => char.IsAsciiHexDigit((char)digit) ? (digit & 0xF) + (digit > '9' ? 9 : 0) : int.MaxValue;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private uint FindSpecial(int at)
    {
        var bytes = Vector256.Create(_data, at);
        return (Vector256.Equals(bytes, Vector256.Create(_delimiter)) | Vector256.Equals(bytes, Vector256.Create(_opener))
            | Vector256.Equals(bytes, Vector256.Create((byte)'\n')) | Vector256.Equals(bytes, Vector256.Create((byte)'\r')))
            .ExtractMostSignificantBits();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(Field field)
    {
        if (_count == _fields.Length)
        {
            Array.Resize(ref _fields, _count * 2);
        }

        _fields[_count++] = field;
    }

    private bool EndsField(int at) => at == _end || _data[at] == _delimiter || _data[at] is (byte)'\n' or (byte)'\r';

    private bool AtEndMarker(int at) =>
        SawEndMarker = _data.AsSpan(at.._end) is [(byte)'\\', (byte)'.'] or [(byte)'\\', (byte)'.', (byte)'\n' or (byte)'\r', ..];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int SkipLineEnd(int at) => lineEnd == LineEnd.Newline && _data[at] == '\n' ? at + 1 : SkipOtherLineEnd(at);

    private int SkipOtherLineEnd(int at)
    {
        var isNewline = _data[at] == '\n';
        if (!isNewline && lineEnd == LineEnd.Return)
        {
            return at + 1;
        }

        if (!isNewline && lineEnd == LineEnd.ReturnNewline && at + 1 < _end && _data[at + 1] == '\n')
        {
            return at + 2;
        }

        var (name, escape) = isNewline ? ("newline", "\\n") : ("carriage return", "\\r");
        throw options.IsCsv
            ? BadFormat($"unquoted {name} found in data", $"Use quoted CSV field to represent {name}.")
            : BadFormat($"literal {name} found in data", $"Use \"{escape}\" to represent {name}.");
    }

    /// <summary>Reads a CSV field that has quotes somewhere, and returns where it ends.</summary>
    private int ReadQuoted(int start)
    {
        var (quote, escape) = (options.Quote, options.Escape);
        var close = start + 1 + _data.AsSpan((start + 1).._end).IndexOfAny(quote, escape);
        if (_data[start] == quote && close > start && _data[close] == quote && EndsField(close + 1))
        {
            Add(new Field(start + 1, close - start - 1, FieldKind.Quoted));
            return close + 1;
        }

        var (first, at, isQuoted) = (_rewritten.Length, start, false);
        while (isQuoted || !EndsField(at))
        {
            if (at == _end)
            {
                RowEnd = _end;
                throw BadFormat("unterminated CSV quoted field");
            }

            var next = _data[at++];
            if (isQuoted && next == escape && at < _end && (_data[at] == quote || _data[at] == escape))
            {
                _rewritten.Write(_data[at++]);
            }
            else if (next == quote)
            {
                isQuoted = !isQuoted;
            }
            else
            {
                _rewritten.Write(next);
            }
        }

        AddRewritten(first);
        return at;
    }

    /// <summary>Reads a field of the text format that has a backslash somewhere, and returns where it ends.</summary>
    private int ReadEscaped(int start)
    {
        var (first, at) = (_rewritten.Length, start);
        while (!EndsField(at) && !AtEndMarker(at))
        {
            var next = _data[at++];
            if (next != '\\')
            {
                _rewritten.Write(next);
            }
            else if (at < _end)
            {
                _rewritten.Write(Unescape(ref at));
            }
        }

        if (_data.AsSpan(start..at).SequenceEqual(options.Null))
        {
            Add(new Field(start, 0, FieldKind.Null));
        }
        else
        {
            AddRewritten(first);
        }

        return at;
    }

    private byte Unescape(ref int at)
    {
        if (HexValue(_data[at]) < 8)
        {
            return ReadNumber(ref at, radix: 8, digits: 3);
        }

        var next = _data[at++];
        return next == 'x' && at < _end && HexValue(_data[at]) < 16 ? ReadNumber(ref at, radix: 16, digits: 2)
            : DelimitedSyntax.ControlLetters.IndexOf(next) is >= 0 and var control ? DelimitedSyntax.Controls[control]
            : next != '.' ? next
            : throw BadFormat("end-of-copy marker corrupt");
    }

    private byte ReadNumber(ref int at, int radix, int digits)
    {
        var value = 0;
        for (; digits > 0 && at < _end && HexValue(_data[at]) < radix; digits--)
        {
            value = (value * radix) + HexValue(_data[at++]);
        }

        return (byte)value;
    }

    private void AddRewritten(int first) => Add(new Field(first, _rewritten.Length - first, FieldKind.Rewritten));
}
