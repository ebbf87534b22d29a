namespace Granary.Types;

/// <summary>One dimension of an array.</summary>
public readonly record struct Dimension(int Length, int Lower = 1)
{
    public int Upper => Lower + Length - 1;
}

/// <summary>An array, decoded: its dimensions, of which an empty array has none, and a flat column of its elements in row order.</summary>
public readonly record struct ArrayValue(Dimension[] Dimensions, Column Elements)
{
    public const int MaxDimensions = 6;
    public const int MaxElements = 134_217_727;

    public int Count => Elements.Length;

    /// <summary>The encoded array of one dimension that has these elements.</summary>
    public static Bytes Of(Column elements, int lower = 1) => new ArrayValue([new Dimension(elements.Length, lower)], elements).Encode();

    public static ArrayValue Decode(Bytes value)
    {
        var reader = new ByteReader(value);
        var dimensions = ReadDimensions(ref reader);
        return new ArrayValue(dimensions, BatchCodec.ReadColumn(ref reader, CountOf(dimensions)));
    }

    /// <summary>The shape alone, without decoding the elements.</summary>
    public static Dimension[] DimensionsOf(Bytes value)
    {
        var reader = new ByteReader(value);
        return ReadDimensions(ref reader);
    }

    /// <summary>The number of elements in a shape. Fails if the shape is beyond the limits.</summary>
    public static int CountOf(ReadOnlySpan<Dimension> dimensions)
    {
        CheckDepth(dimensions.Length);
        var count = dimensions.IsEmpty ? 0L : 1L;
        foreach (var (length, lower) in dimensions)
        {
            count *= length;
            if (length < 0 || count > MaxElements)
            {
                throw new SqlException(SqlState.ProgramLimitExceeded, $"array size exceeds the maximum allowed ({MaxElements})");
            }

            if ((long)lower + length > int.MaxValue)
            {
                throw new SqlException(SqlState.ProgramLimitExceeded, $"array lower bound is too large: {lower}");
            }
        }

        return (int)count;
    }

    public Bytes Encode()
    {
        var dimensions = CountOf(Dimensions) == 0 ? [] : Dimensions;
        var writer = new ByteWriter(16 + (Count * 8));
        writer.Write((byte)dimensions.Length);
        foreach (var (length, lower) in dimensions)
        {
            writer.WriteVarint((ulong)length);
            writer.WriteSignedVarint(lower);
        }

        BatchCodec.WriteColumn(writer, Elements);
        return writer.Since(0);
    }

    internal static void CheckDepth(int depth)
    {
        if (depth > MaxDimensions)
        {
            throw new SqlException(
                SqlState.ProgramLimitExceeded, $"number of array dimensions ({depth}) exceeds the maximum allowed ({MaxDimensions})");
        }
    }

    private static Dimension[] ReadDimensions(ref ByteReader reader)
    {
        var dimensions = new Dimension[reader.ReadByte()];
        for (var i = 0; i < dimensions.Length; i++)
        {
            dimensions[i] = new Dimension((int)reader.ReadVarint(), (int)reader.ReadSignedVarint());
        }

        return dimensions;
    }
}
