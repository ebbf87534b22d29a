using System.Runtime.CompilerServices;
using Granary.Engine.Sessions;

namespace Granary.Engine.Copying;

/// <summary>One column's fields among the first that a splitter holds, which are rows of one width.</summary>
internal ref struct FieldColumn(FieldSplitter splitter, int column, int width, int count)
{
    private readonly ReadOnlySpan<Field> _fields = splitter.Fields[..count];

    public required byte[] Null { get; init; }
    public required bool PlainMayBeNull { get; init; }
    public required bool QuotedMayBeNull { get; init; }
    public required TextEncoding Encoding { get; init; }

    /// <summary>Whether the chunk is known to be valid UTF-8 as it stands.</summary>
    public required bool IsClean { get; init; }

    /// <summary>Which of the splitter's fields was given last.</summary>
    public int Position { get; private set; } = column - width;

    /// <summary>Gives the next text, after it has added the NULLs before that to the reader.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Next(FieldReader reader, out Bytes text)
    {
        while ((Position += width) < _fields.Length)
        {
            var field = _fields[Position];
            text = splitter.TextOf(field);
            if (field.Kind != FieldKind.Null && (text.Length != Null.Length || !IsNull(field)))
            {
                text = IsClean && field.Kind != FieldKind.Rewritten ? text : Encoding.Decode(text);
                return true;
            }

            reader.AddNull();
        }

        text = default;
        return false;
    }

    private readonly bool IsNull(Field field) =>
        (field.Kind == FieldKind.Plain ? PlainMayBeNull : QuotedMayBeNull) && splitter.TextOf(field).Span.SequenceEqual(Null);
}
