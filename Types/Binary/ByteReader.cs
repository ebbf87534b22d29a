using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Granary.Types;

/// <summary>Reads what a <see cref="ByteWriter"/> wrote. Reading past the end throws <see cref="InvalidDataException"/>.</summary>
public ref struct ByteReader(Bytes source)
{
    private readonly ReadOnlySpan<byte> _span = source.Span;

    public int Position { get; private set; }

    public readonly int Remaining => _span.Length - Position;

    public byte ReadByte() => Read(1)[0];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> Read(int count)
    {
        if ((uint)count > (uint)Remaining)
        {
            ThrowShort();
        }

        Position += count;
        return _span.Slice(Position - count, count);
    }

    /// <summary>The next bytes as a slice of the source, without a copy.</summary>
    public Bytes ReadBytes(int count)
    {
        Read(count);
        return source.Slice(Position - count, count);
    }

    public Bytes ReadSized() => ReadBytes((int)ReadVarint());

    public T ReadRaw<T>()
        where T : struct => MemoryMarshal.Read<T>(Read(Unsafe.SizeOf<T>()));

    public T ReadBigEndian<T>()
        where T : System.Numerics.IBinaryInteger<T>, System.Numerics.IMinMaxValue<T> =>
        T.ReadBigEndian(Read(Unsafe.SizeOf<T>()), isUnsigned: T.IsZero(T.MinValue));

    public ulong ReadVarint()
    {
        var value = 0UL;
        for (var shift = 0; shift < 64; shift += 7)
        {
            var next = ReadByte();
            value |= (ulong)(next & 0x7F) << shift;
            if (next < 0x80)
            {
                return value;
            }
        }

        throw new InvalidDataException("A variable-length integer is too long.");
    }

    public long ReadSignedVarint()
    {
        var value = ReadVarint();
        return (long)(value >> 1) ^ -(long)(value & 1);
    }

    private static void ThrowShort() => throw new InvalidDataException("The data ends too soon.");
}
