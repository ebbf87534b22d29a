using System.Numerics;
using System.Runtime.InteropServices;

namespace Granary.Storage.Encodings;

/// <summary>Collects some ascending rows, or else all, from consecutive chunks of integers.</summary>
internal struct ChunkRows<T>(ReadOnlySpan<Bytes> chunks, int[]? rows)
    where T : unmanaged, IBinaryInteger<T>
{
    private readonly T[] _values = GC.AllocateUninitializedArray<T>(rows?.Length ?? ChunkEncoding.CountOf(chunks));
    private bool[]? _nulls;

    // The rows of the current chunk, and the places of those that are wanted.
    private RowSpan _chunk;
    private RowSpan _places;

    /// <summary>Begins the next chunk; false if none of its rows is wanted.</summary>
    public bool ReadHeader(ref ByteReader reader)
    {
        var header = reader.ReadInt();
        _chunk = new RowSpan(_chunk.End, header >> 1);
        var wanted = rows is null ? _chunk.Count : rows.AsSpan(_places.End).IndexOfAnyInRange(_chunk.End, int.MaxValue);
        _places = new RowSpan(_places.End, wanted < 0 ? _values.Length - _places.End : wanted);
        if (_places.Count > 0 && (header & 1) != 0)
        {
            Read(ref reader, MemoryMarshal.AsBytes((_nulls ??= new bool[_values.Length]).AsSpan()));
        }

        return _places.Count > 0;
    }

    public readonly void ReadValues(ref ByteReader reader) => Read(ref reader, _values.AsSpan());

    public readonly Column<T> Build() => new(_values, _nulls, _values.Length);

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
