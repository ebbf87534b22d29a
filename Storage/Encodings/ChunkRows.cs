using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Granary.Storage.Encodings;

/// <summary>Collects some ascending rows, or else all, from consecutive chunks of integers.</summary>
internal struct ChunkRows<T>(ReadOnlySpan<Bytes> chunks, int[]? rows)
    where T : unmanaged, IBinaryInteger<T>
{
    private readonly T[] _values = Scratch.New<T>(rows?.Length ?? ChunkEncoding.CountOf(chunks));
    private bool[]? _nulls;

    // The rows of the current chunk, and the places of those that are wanted.
    private RowSpan _chunk;
    private RowSpan _places;

    /// <summary>Begins the next chunk; false if none of its rows is wanted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool ReadHeader(ref ByteReader reader)
    {
        var header = reader.ReadInt();
        _chunk = new RowSpan(_chunk.End, header >> 1);
        _places = new RowSpan(_places.End, rows is null ? _chunk.Count : CountBelow(rows.AsSpan(_places.End), _chunk.End));
        if (_places.Count > 0 && (header & 1) != 0)
        {
            Read(ref reader, MemoryMarshal.AsBytes((_nulls ??= new bool[_values.Length]).AsSpan()));
        }

        return _places.Count > 0;
    }

    public readonly void ReadValues(ref ByteReader reader) => Read(ref reader, _values.AsSpan());

    public readonly Column<T> Build() => new(_values, _nulls, _places.End);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int CountBelow(ReadOnlySpan<int> ascending, int end)
    {
        var count = 0;
        for (var left = ascending.Length; left > 0; left /= 2)
        {
            count += ascending[count + (left / 2)] < end ? left - (left / 2) : 0;
        }

        return count;
    }

    private readonly void Read<TValue>(ref ByteReader reader, Span<TValue> all)
        where TValue : unmanaged, IBinaryInteger<TValue>
    {
        var values = all.Slice(_places.Start, _places.Count);
        if (rows is null)
        {
            IntegerReader.Read(ref reader, values);
        }
        else
        {
            IntegerReader.Gather(ref reader, _chunk.Count, rows.AsSpan(_places.Start, _places.Count), _chunk.Start, values);
        }
    }
}
