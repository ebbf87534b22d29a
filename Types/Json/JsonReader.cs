using System.Buffers;
using System.Globalization;
using System.Text;

namespace Granary.Types;

/// <summary>Reads JSON text strictly. Whatever is not JSON fails with PostgreSQL's SQLSTATE.</summary>
public sealed class JsonReader(Bytes text)
{
    internal static readonly SearchValues<byte> Special =
        SearchValues.Create([(byte)'"', (byte)'\\', .. Enumerable.Range(0, 32).Select(control => (byte)control)]);

    /// <summary>A document that is accepted must leave stack enough for whatever walks it later.</summary>
    private const int MostDepth = 2000;

    private int _at;
    private int _depth;

    private ReadOnlySpan<byte> Rest => text.Span[_at..];

    /// <summary>The kind of the value that comes next.</summary>
    public JsonKind Kind => Peek() switch
    {
        '{' => JsonKind.Members,
        '[' => JsonKind.Array,
        '"' => JsonKind.Text,
        't' or 'f' => JsonKind.Boolean,
        'n' => JsonKind.Null,
        _ => JsonKind.Number,
    };

    public Jsonb ReadValue()
    {
        StackGuard.Check();
        return Kind switch
        {
            JsonKind.Members => Jsonb.Of(ReadMembers().Select(key => (key, ReadValue()))),
            JsonKind.Array => Jsonb.Of(ReadElements().Select(_ => ReadValue())),
            JsonKind.Text => Jsonb.Of(ReadString()),
            JsonKind.Number => Jsonb.Of(BuiltinTypes.Numeric.Parse(ReadRaw(), FormatSettings.Default)),
            var kind => Jsonb.Scalar(kind, ReadRaw().Span),
        };
    }

    /// <summary>Checks the next value, and gives it as it is written.</summary>
    public Bytes ReadRaw()
    {
        StackGuard.Check();
        var (kind, start) = (Kind, _at);
        if (kind is JsonKind.Members or JsonKind.Array)
        {
            foreach (var _ in kind == JsonKind.Array ? ReadElements() : ReadList('}', () => ReadKey(decodes: false)))
            {
                ReadRaw();
            }
        }
        else if (kind == JsonKind.Text)
        {
            ReadString(decodes: false);
        }
        else if (kind == JsonKind.Number ? !TakeNumber() : !(Take("true"u8) || Take("false"u8) || Take("null"u8)))
        {
            throw Malformed("a JSON value");
        }

        return text.Slice(start, _at - start);
    }

    /// <summary>Gives each key of an object; the caller reads its value.</summary>
    public IEnumerable<Bytes> ReadMembers() => ReadList('}', () => ReadKey(decodes: true));

    /// <summary>Stops before each element of an array; the caller reads it.</summary>
    public IEnumerable<Bytes> ReadElements() => ReadList(']', static () => default);

    public Bytes ReadString(bool decodes = true)
    {
        Expect('"');
        ByteWriter? decoded = null;
        while (Rest.IndexOfAny(Special) is >= 0 and var length && Rest[length] is (byte)'"' or (byte)'\\')
        {
            var (plain, ends) = (text.Slice(_at, length), Rest[length] == '"');
            _at += length + 1;
            if (ends && decoded is null)
            {
                return plain;
            }

            (decoded ??= new ByteWriter()).Write(plain.Span);
            if (ends)
            {
                return decoded.Since(0);
            }

            var unit = ReadEscape();
            decoded.WriteUtf8(decodes ? Decode(unit) : "");
        }

        throw Malformed("the end of a string, with its control characters escaped");
    }

    /// <summary>Passes a result on, if nothing follows what was read for it.</summary>
    public T Finish<T>(T result) => Peek() < 0 ? result : throw Malformed("the end of input");

    private IEnumerable<Bytes> ReadList(char closer, Func<Bytes> begin)
    {
        Expect(closer == '}' ? '{' : '[');
        if (++_depth > MostDepth)
        {
            throw new SqlException(SqlState.StatementTooComplex, $"JSON is nested more than {MostDepth} levels deep");
        }

        for (var isFirst = true; Peek() != closer; isFirst = false)
        {
            if (!isFirst)
            {
                Expect(',');
            }

            yield return begin();
        }

        (_at, _depth) = (_at + 1, _depth - 1);
    }

    private Bytes ReadKey(bool decodes)
    {
        var key = ReadString(decodes);
        Expect(':');
        return key;
    }

    private char ReadEscape()
    {
        if (Rest is [(byte)'u', _, _, _, _, ..] && ushort.TryParse(Rest[1..5], NumberStyles.AllowHexSpecifier, null, out var unit))
        {
            _at += 5;
            return (char)unit;
        }

        var index = Rest.IsEmpty ? -1 : "\"\\/bfnrt"u8.IndexOf(text.Span[_at++]);
        return index >= 0 ? "\"\\/\b\f\n\r\t"[index] : throw Malformed("a valid escape sequence");
    }

    private string Decode(char unit) =>
        unit == 0 ? throw new SqlException(SqlState.UntranslatableCharacter, "unsupported Unicode escape sequence")
        {
            Detail = "\\u0000 cannot be converted to text.",
        }
        : !char.IsSurrogate(unit) ? unit.ToString()
        : Take("\\"u8) && Rune.TryCreate(unit, ReadEscape(), out var pair) ? pair.ToString()
        : throw Malformed("a high surrogate followed by a low one");

    private bool TakeNumber()
    {
        Take("-"u8);
        if (!(Take("0"u8) || TakeDigits()) || (Take("."u8) && !TakeDigits()))
        {
            return false;
        }

        if (!Take("e"u8) && !Take("E"u8))
        {
            return true;
        }

        _ = Take("+"u8) || Take("-"u8);
        return TakeDigits();
    }

    private bool TakeDigits()
    {
        var count = Rest.IndexOfAnyExceptInRange((byte)'0', (byte)'9') is >= 0 and var end ? end : Rest.Length;
        _at += count;
        return count > 0;
    }

    private bool Take(ReadOnlySpan<byte> word)
    {
        var found = Rest.StartsWith(word);
        _at += found ? word.Length : 0;
        return found;
    }

    private int Peek()
    {
        while (Rest is [(byte)' ' or (byte)'\t' or (byte)'\n' or (byte)'\r', ..])
        {
            _at++;
        }

        return Rest.IsEmpty ? -1 : Rest[0];
    }

    private void Expect(char mark) => _at = Peek() == mark ? _at + 1 : throw Malformed($"\"{mark}\"");

    private SqlException Malformed(string expected) =>
        new(SqlState.InvalidTextRepresentation,
            "invalid input syntax for type json")
        { Detail = $"Expected {expected} at byte {_at + 1}." };
}
