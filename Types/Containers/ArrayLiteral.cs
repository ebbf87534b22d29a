using System.Buffers;
using System.Globalization;
using System.Text;

namespace Granary.Types;

/// <summary>Arrays as text, such as <c>[0:1]={a,"b c"}</c>.</summary>
internal sealed class ArrayLiteral(Bytes text, SqlType element, FormatSettings settings)
{
    private const int End = -1;

    private static readonly SearchValues<byte> NeedQuotes = SearchValues.Create("\"\\{}, \t\n\r\v\f"u8);

    private readonly ColumnBuilder<Bytes> _items = new();
    private readonly ByteWriter _unescaped = new(text.Length);
    private readonly int[] _lengths = new int[ArrayValue.MaxDimensions];
    private int _depth;
    private int _at;

    private int Next => _at < text.Length ? text.Span[_at] : End;

    public static void Write(ArrayValue array, SqlType element, ByteWriter into, FormatSettings settings)
    {
        if (array.Dimensions.Any(dimension => dimension.Lower != 1))
        {
            into.WriteUtf8(string.Concat(array.Dimensions.Select(dimension => $"[{dimension.Lower}:{dimension.Upper}]")) + "=");
        }

        var index = 0;
        WriteLevel(0);

        void WriteLevel(int level)
        {
            into.Write((byte)'{');
            for (var i = 0; array.Count > 0 && i < array.Dimensions[level].Length; i++)
            {
                into.Write(i == 0 ? default : ","u8);
                if (level + 1 < array.Dimensions.Length)
                {
                    WriteLevel(level + 1);
                }
                else
                {
                    WriteElement(array.Elements, index++, element, into, settings);
                }
            }

            into.Write((byte)'}');
        }
    }

    public ArrayValue Read()
    {
        var declared = ReadBounds();
        if (!Accept('{'))
        {
            throw Malformed(declared.Count > 0
                ? "Array contents must start with \"{\"."
                : "Array value must start with \"{\" or dimension information.");
        }

        ReadLevel(0);
        SkipSpaces();
        if (Next != End)
        {
            throw Malformed("Junk after closing right brace.");
        }

        var items = _items.Build();
        var lengths = _lengths[..(items.Length == 0 ? 0 : _depth)];
        if (declared.Count > 0 && !declared.Select(dimension => dimension.Length).SequenceEqual(lengths))
        {
            throw Malformed("Specified array dimensions do not match array contents.");
        }

        var elements = ColumnBuilder.For(element.Physical, items.Length);
        for (var i = 0; i < items.Length; i++)
        {
            if (items.IsNull(i))
            {
                elements.AppendNull();
            }
            else
            {
                element.ReadText(items.Values[i], elements, settings);
            }
        }

        return new ArrayValue(declared.Count > 0 ? [.. declared] : [.. lengths.Select(length => new Dimension(length))], elements.Build());
    }

    private static void WriteElement(Column elements, int index, SqlType type, ByteWriter into, FormatSettings settings)
    {
        if (elements.IsNull(index))
        {
            into.Write("NULL"u8);
            return;
        }

        var start = into.Length;
        type.WriteText(elements, index, into, settings);
        var written = into.Written[start..];
        if (written.IsEmpty || written.ContainsAny(NeedQuotes) || Ascii.EqualsIgnoreCase(written, "null"u8))
        {
            FieldFormat.Quote(into, start, doublesQuotes: false);
        }
    }

    private List<Dimension> ReadBounds()
    {
        List<Dimension> bounds = [];
        while (Accept('['))
        {
            ArrayValue.CheckDepth(bounds.Count + 1);
            var first = ReadBound();
            var (lower, upper) = Accept(':') ? (first, ReadBound()) : (1, first);
            if (!Accept(']'))
            {
                throw Malformed("Missing \"]\" after array dimensions.");
            }

            bounds.Add(upper >= lower
                ? new Dimension(upper - lower + 1, lower)
                : throw new SqlException(SqlState.ArraySubscriptError, "upper bound cannot be less than lower bound"));
        }

        return bounds.Count == 0 || Accept('=') ? bounds : throw Malformed("Missing \"=\" after array dimensions.");
    }

    private int ReadBound()
    {
        var start = _at;
        while (Next is '+' or '-' or (>= '0' and <= '9'))
        {
            _at++;
        }

        return int.TryParse(text.Span[start.._at], CultureInfo.InvariantCulture, out var bound)
            ? bound
            : throw Malformed("Missing array dimension value.");
    }

    private void ReadLevel(int level)
    {
        ArrayValue.CheckDepth(level + 1);
        if (level == 0 && Accept('}'))
        {
            return;
        }

        var count = 0;
        do
        {
            count++;
            if (Accept('{'))
            {
                ReadLevel(_depth == level + 1 ? throw Unexpected('{') : level + 1);
            }
            else
            {
                _depth = _depth == 0 || _depth == level + 1 ? level + 1 : throw Malformed("Unexpected array element.");
                ReadItem();
            }
        }
        while (Accept(','));

        if (!Accept('}'))
        {
            throw Unexpected(Next);
        }

        _lengths[level] = _lengths[level] == 0 || _lengths[level] == count
            ? count
            : throw Malformed("Multidimensional arrays must have sub-arrays with matching dimensions.");
    }

    private void ReadItem()
    {
        var isQuoted = Accept('"');
        var isLiteral = isQuoted;
        var (start, end) = (_unescaped.Length, _unescaped.Length);
        for (; isQuoted ? Next != '"' : Next is not (',' or '}'); _at++)
        {
            var isEscaped = Next == '\\';
            _at += isEscaped ? 1 : 0;
            if (Next == End || (!isQuoted && !isEscaped && Next is '"' or '{'))
            {
                throw Unexpected(Next);
            }

            _unescaped.Write((byte)Next);
            isLiteral |= isEscaped;
            end = isQuoted || isEscaped || !Utf8Text.IsSpace(Next) ? _unescaped.Length : end;
        }

        _at += isQuoted ? 1 : 0;
        var item = _unescaped.Since(start).Slice(0, end - start);
        if (!isLiteral && Ascii.EqualsIgnoreCase(item.Span, "null"u8))
        {
            _items.AppendNull();
        }
        else
        {
            _items.Append(isLiteral || item.Length > 0 ? item : throw Unexpected(Next));
        }
    }

    private void SkipSpaces()
    {
        while (Utf8Text.IsSpace(Next))
        {
            _at++;
        }
    }

    private bool Accept(char expected)
    {
        SkipSpaces();
        var found = Next == expected;
        _at += found ? 1 : 0;
        return found;
    }

    private SqlException Unexpected(int character) => Malformed(character switch
    {
        End => "Unexpected end of input.",
        '{' or '}' or ',' or '\\' => $"Unexpected \"{(char)character}\" character.",
        _ => "Unexpected array element.",
    });

    private SqlException Malformed(string detail) =>
        new(SqlState.InvalidTextRepresentation, $"malformed array literal: \"{text}\"") { Detail = detail };
}
