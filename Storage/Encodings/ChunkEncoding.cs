using System.Buffers;
using System.Runtime.InteropServices;

namespace Granary.Storage.Encodings;

/// <summary>A chunk is one column's values in one range: their count, a mask if any is NULL, and the values in their type's way.</summary>
internal abstract class ChunkEncoding
{
    private static readonly ChunkEncoding[] All =
    [
        new BooleanChunks(), new IntegerChunks<short>(), new IntegerChunks<int>(), new IntegerChunks<long>(),
        new FloatChunks<float>(), new FloatChunks<double>(), new NumericChunks(), new IntervalChunks(), new BytesChunks(),
    ];

    public static ChunkEncoding For(Physical physical) => All[(int)physical];

    /// <summary>Writes a whole column as one chunk that says its own type and length.</summary>
    public static void WriteColumn(ByteWriter writer, Column column)
    {
        var chunk = new ByteWriter();
        For(column.Physical).Write(chunk, column.Flatten(), new RowSpan(0, column.Length), Compression.None);
        writer.Write((byte)column.Physical);
        writer.WriteSized(chunk.Written);
    }

    public static Column ReadColumn(ref ByteReader reader) => For((Physical)reader.ReadByte()).Read([reader.ReadSized()]);

    /// <summary>Flags the rows of chunks of integers that are NULL or outside two inclusive limits.</summary>
    public static void ExcludeIntegers(ReadOnlySpan<Bytes> chunks, long low, long high, Span<bool> excluded)
    {
        foreach (var chunk in chunks)
        {
            var reader = new ByteReader(chunk);
            var header = reader.ReadInt();
            if ((header & 1) != 0)
            {
                using var nulls = new Temporary<bool>(header >> 1);
                IntegerReader.Read(ref reader, MemoryMarshal.AsBytes(nulls.Span));
                RowFlags.Combine(excluded[..nulls.Span.Length], nulls.Span, FlagRule.Either);
            }

            IntegerReader.Exclude(ref reader, low, high, excluded[..(header >> 1)]);
            excluded = excluded[(header >> 1)..];
        }
    }

    public abstract void Write(ByteWriter writer, Column flat, RowSpan rows, Compression compression);

    /// <summary>Decodes chunks into one flat column, which may share their memory.</summary>
    public abstract Column Read(ReadOnlySpan<Bytes> chunks);

    /// <summary>Decodes some rows, which ascend and are counted from the first of the chunks.</summary>
    public virtual Column Take(ReadOnlySpan<Bytes> chunks, int[] rows) => Read(chunks).Take(rows);

    public static int CountOf(ReadOnlySpan<Bytes> chunks)
    {
        var total = 0;
        foreach (var chunk in chunks)
        {
            total += (int)new ByteReader(chunk).ReadVarint() >> 1;
        }

        return total;
    }
}

internal abstract class ChunkEncoding<T> : ChunkEncoding
    where T : struct
{
    public sealed override void Write(ByteWriter writer, Column flat, RowSpan rows, Compression compression)
    {
        var column = (Column<T>)flat;
        var values = column.Span.Slice(rows.Start, rows.Count);
        var nulls = column.Nulls is null ? [] : column.Nulls.AsSpan(rows.Start, rows.Count);
        var hasNulls = nulls.Contains(true);
        var rented = ArrayPool<long>.Shared.Rent(rows.Count);
        var scratch = rented.AsSpan(0, rows.Count);
        writer.WriteInt((rows.Count << 1) | (hasNulls ? 1 : 0));
        if (hasNulls)
        {
            BooleanChunks.WriteFlags(writer, nulls, scratch, compression);
            values = FillGaps(values, nulls);
        }

        WriteValues(writer, values, scratch, compression);
        ArrayPool<long>.Shared.Return(rented);
    }

    public sealed override Column Read(ReadOnlySpan<Bytes> chunks)
    {
        var values = Scratch.New<T>(CountOf(chunks));
        bool[]? nulls = null;
        var at = 0;
        foreach (var chunk in chunks)
        {
            var reader = new ByteReader(chunk);
            var header = reader.ReadInt();
            var count = header >> 1;
            if ((header & 1) != 0)
            {
                IntegerReader.Read(ref reader, MemoryMarshal.AsBytes((nulls ??= new bool[values.Length]).AsSpan(at, count)));
            }

            ReadValues(ref reader, values.AsSpan(at, count));
            at += count;
        }

        return new Column<T>(values, nulls, at);
    }

    /// <summary><paramref name="scratch"/> is as long as the values.</summary>
    protected abstract void WriteValues(ByteWriter writer, ReadOnlySpan<T> values, Span<long> scratch, Compression compression);

    protected abstract void ReadValues(ref ByteReader reader, Span<T> values);

    // A NULL repeats its neighbour, which widens no frame and breaks no run; but the empty string is cheaper than any other.
    private static T[] FillGaps(ReadOnlySpan<T> values, ReadOnlySpan<bool> nulls)
    {
        var filled = values.ToArray();
        var neighbour = nulls.IndexOf(false) is >= 0 and var first ? values[first] : default;
        for (var i = 0; i < filled.Length; i++)
        {
            neighbour = filled[i] = !nulls[i] ? filled[i] : typeof(T) == typeof(Bytes) ? default : neighbour;
        }

        return filled;
    }
}
