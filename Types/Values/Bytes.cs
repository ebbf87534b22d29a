using System.Runtime.CompilerServices;
using System.Text;

namespace Granary.Types;

/// <summary>A value of variable length: a slice of an array that nobody changes. Text is UTF-8.</summary>
public readonly struct Bytes(byte[] array, int offset, int length) : IEquatable<Bytes>, IComparable<Bytes>
{
    private readonly byte[]? _array = array;
    private readonly int _offset = offset;

    public Bytes(byte[] array)
        : this(array, 0, array.Length)
    {
    }

    public int Length { get; } = length;

    public ReadOnlySpan<byte> Span
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(_array, _offset, Length);
    }

    public ReadOnlyMemory<byte> Memory => new(_array, _offset, Length);

    /// <summary>The first eight bytes, least first. Those past its end are anything.</summary>
    public ulong FirstWord
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _array?.Length - _offset >= sizeof(ulong)
            ? BitConverter.ToUInt64(new ReadOnlySpan<byte>(_array, _offset, sizeof(ulong)))
            : Padded(Span);
    }

    public static Bytes From(string text) => new(Encoding.UTF8.GetBytes(text));

    public static Bytes Copy(ReadOnlySpan<byte> bytes) => new(bytes.ToArray());

    public Bytes Slice(int start, int count) => count == 0 ? default : new(_array!, _offset + start, count);

    public bool Equals(Bytes other) => Span.SequenceEqual(other.Span);

    public int CompareTo(Bytes other) => Span.SequenceCompareTo(other.Span);

    public override bool Equals(object? obj) => obj is Bytes other && Equals(other);

    public override int GetHashCode() => (int)PhysicalOrder.Hash(this);

    public override string ToString() => Encoding.UTF8.GetString(Span);

    private static ulong Padded(ReadOnlySpan<byte> few)
    {
        var word = 0UL;
        few.CopyTo(System.Runtime.InteropServices.MemoryMarshal.AsBytes(new Span<ulong>(ref word)));
        return word;
    }
}
