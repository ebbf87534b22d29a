using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Granary.Types;

/// <summary>A growing buffer of bytes.</summary>
public sealed class ByteWriter(int capacity = 64) : IBufferWriter<byte>
{
    private byte[] _buffer = GC.AllocateUninitializedArray<byte>(capacity);

    /// <summary>The bytes written. Setting it lower takes bytes back, and spoils any slice of them.</summary>
    public int Length { get; set; }

    public Span<byte> Written => _buffer.AsSpan(0, Length);

    public ReadOnlyMemory<byte> Memory => _buffer.AsMemory(0, Length);

    /// <summary>What was written since <paramref name="start"/>, without a copy. Later writes do not change it.</summary>
    public Bytes Since(int start) => new(_buffer, start, Length - start);

    /// <summary>Adds <paramref name="count"/> bytes for the caller to fill.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<byte> Extend(int count)
    {
        Reserve(count);
        Length += count;
        return _buffer.AsSpan(Length - count, count);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(byte value)
    {
        Reserve(1);
        _buffer[Length++] = value;
    }

    public void Write(ReadOnlySpan<byte> bytes) => bytes.CopyTo(Extend(bytes.Length));

    public void WriteUtf8(ReadOnlySpan<char> text) => Advance(Encoding.UTF8.GetBytes(text, GetSpan(Encoding.UTF8.GetByteCount(text))));

    /// <summary>Writes a value as it lies in memory, which is little-endian on every supported machine.</summary>
    public void WriteRaw<T>(T value)
        where T : struct => MemoryMarshal.Write(Extend(Unsafe.SizeOf<T>()), in value);

    public void WriteBigEndian<T>(T value)
        where T : System.Numerics.IBinaryInteger<T> => value.WriteBigEndian(Extend(value.GetByteCount()));

    public void WriteVarint(ulong value)
    {
        for (; value >= 0x80; value >>= 7)
        {
            Write((byte)(value | 0x80));
        }

        Write((byte)value);
    }

    public void WriteSignedVarint(long value) => WriteVarint((ulong)((value << 1) ^ (value >> 63)));

    /// <summary>Writes the length, then the bytes.</summary>
    public void WriteSized(ReadOnlySpan<byte> bytes)
    {
        WriteVarint((ulong)bytes.Length);
        Write(bytes);
    }

    public void Advance(int count) => Length += count;

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        Reserve(Math.Max(sizeHint, 1));
        return _buffer.AsMemory(Length);
    }

    public Span<byte> GetSpan(int sizeHint = 0)
    {
        Reserve(Math.Max(sizeHint, 1));
        return _buffer.AsSpan(Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Reserve(int more)
    {
        if (more > _buffer.Length - Length)
        {
            Grow(more);
        }
    }

    private void Grow(int more)
    {
        var needed = (long)Length + more;
        if (needed > Array.MaxLength)
        {
            throw new SqlException(SqlState.ProgramLimitExceeded, "requested length too large");
        }

        var larger = GC.AllocateUninitializedArray<byte>((int)Math.Clamp(2L * _buffer.Length, needed, Array.MaxLength));
        Written.CopyTo(larger);
        _buffer = larger;
    }
}
