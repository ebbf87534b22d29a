using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Granary.Types;

/// <summary>The kinds of JSON values, in the order in which they sort.</summary>
public enum JsonKind : byte
{
    Null,
    Text,
    Number,
    Boolean,
    Array,
    Members,
}

/// <summary>
/// A JSON value in binary form. The first byte holds its kind; a scalar's text follows. A container has its count, where each child
/// ends, and the children, so any child is found without reading the others. An object's children are its keys, sorted by length
/// and then by bytes, and then their values. The first byte's upper half is the width of the count and the ends: 1, 2 or 4 bytes.
/// </summary>
public readonly record struct Jsonb(Bytes Data)
{
    public static Jsonb Null { get; } = Scalar(JsonKind.Null, "null"u8);

    private static Jsonb True { get; } = Scalar(JsonKind.Boolean, "true"u8);

    private static Jsonb False { get; } = Scalar(JsonKind.Boolean, "false"u8);

    public JsonKind Kind => (JsonKind)(Data.Span[0] & 15);

    public bool IsScalar => Kind < JsonKind.Array;

    /// <summary>A string's content, or the spelling of another scalar.</summary>
    public Bytes Text => Data.Slice(1, Data.Length - 1);

    public Numeric Number => BuiltinTypes.Numeric.Parse(Text, FormatSettings.Default);

    public bool IsTrue => this == True;

    public int Count => new JsonbChildren(Data).Count;

    /// <summary>An array's elements, or an object's values.</summary>
    public IEnumerable<Jsonb> Values => Enumerable.Range(0, Count).Select(ValueAt);

    public IEnumerable<(Bytes Key, Jsonb Value)> Members => Enumerable.Range(0, Count).Select(KeyAt).Zip(Values);

    public static Jsonb Scalar(JsonKind kind, ReadOnlySpan<byte> text) => new(new Bytes([(byte)kind, .. text]));

    public static Jsonb Of(bool value) => value ? True : False;

    public static Jsonb Of(Bytes text) => Scalar(JsonKind.Text, text.Span);

    public static Jsonb Of(Numeric value) => Scalar(JsonKind.Number, BuiltinTypes.Numeric.ToText(value, FormatSettings.Default).Span);

    public static Jsonb Of(IEnumerable<Jsonb> elements) => Container(JsonKind.Array, [.. elements.Select(element => element.Data)]);

    /// <summary>Of members with one key, the last stays.</summary>
    public static Jsonb Of(IEnumerable<(Bytes Key, Jsonb Value)> members)
    {
        var sorted = members.Reverse().DistinctBy(member => member.Key).ToArray();
        Array.Sort(sorted, static (a, b) => CompareKeys(a.Key.Span, b.Key.Span));
        return Container(JsonKind.Members, [.. sorted.Select(member => member.Key), .. sorted.Select(member => member.Value.Data)]);
    }

    public Bytes KeyAt(int index) => Child(index);

    public Jsonb ValueAt(int index) => new(Child(Kind == JsonKind.Members ? Count + index : index));

    /// <summary>The value of a key; null if there is none, or this is not an object.</summary>
    public Jsonb? Find(ReadOnlySpan<byte> key)
    {
        for (var (low, high) = (0, Kind == JsonKind.Members ? Count : 0); low < high;)
        {
            var middle = (low + high) >>> 1;
            var order = CompareKeys(Child(middle).Span, key);
            if (order == 0)
            {
                return ValueAt(middle);
            }

            (low, high) = order < 0 ? (middle + 1, high) : (low, middle);
        }

        return null;
    }

    private static int CompareKeys(ReadOnlySpan<byte> a, ReadOnlySpan<byte> b) =>
        a.Length != b.Length ? a.Length - b.Length : a.SequenceCompareTo(b);

    private static Jsonb Container(JsonKind kind, Bytes[] children)
    {
        const int MostBytes = (1 << 28) - 1;
        var size = children.Sum(child => (long)child.Length) is <= MostBytes and var total
            ? (int)total
            : throw new SqlException(SqlState.ProgramLimitExceeded,
                $"total size of jsonb elements exceeds the maximum of {MostBytes} bytes");
        var width = size <= byte.MaxValue ? 1 : size <= ushort.MaxValue ? 2 : 4;
        var writer = new ByteWriter(1 + (width * (1 + children.Length)) + size);
        writer.Write((byte)((int)kind | (width << 4)));
        WriteSlot(kind == JsonKind.Members ? children.Length / 2 : children.Length);
        var end = 0;
        Array.ForEach(children, child => WriteSlot(end += child.Length));
        Array.ForEach(children, child => writer.Write(child.Span));
        return new Jsonb(writer.Since(0));

        void WriteSlot(int value)
        {
            for (var shift = 0; shift < 8 * width; shift += 8)
            {
                writer.Write((byte)(value >> shift));
            }
        }
    }

    private Bytes Child(int index) => new JsonbChildren(Data)[index];
}

/// <summary>Locates the children of a container.</summary>
internal readonly ref struct JsonbChildren
{
    private readonly Bytes _data;
    private readonly ReadOnlySpan<byte> _slots;
    private readonly int _width;
    private readonly int _first;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public JsonbChildren(Bytes container)
    {
        _data = container;
        _slots = container.Span[1..];
        _width = container.Span[0] >> 4;
        Count = Slot(0);
        _first = 1 + (_width * (1 + (new Jsonb(container).Kind == JsonKind.Members ? 2 * Count : Count)));
    }

    public int Count { get; }

    public Bytes this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => (index == 0 ? 0 : Slot(index)) is var start ? _data.Slice(_first + start, Slot(index + 1) - start) : default;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Slot(int index) => _width switch
    {
        1 => _slots[index],
        2 => BinaryPrimitives.ReadUInt16LittleEndian(_slots[(2 * index)..]),
        _ => BinaryPrimitives.ReadInt32LittleEndian(_slots[(4 * index)..]),
    };
}
