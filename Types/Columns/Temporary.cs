using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Granary.Types;

/// <summary>A kernel's working space, which holds anything at first. It is like stackalloc, but of any size.</summary>
public readonly ref struct Temporary<T> : IDisposable
    where T : unmanaged
{
    private readonly TemporaryStack _stack;
    private readonly int _start;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Temporary(int length)
    {
        _stack = TemporaryStack.Current;
        _start = _stack.Used;
        var lines = (((long)(uint)length * Unsafe.SizeOf<T>()) + TemporaryStack.LineBytes - 1) / TemporaryStack.LineBytes;
        if (lines * TemporaryStack.LineBytes > _stack.Bytes.Length - _start)
        {
            Span = new T[length];
            return;
        }

        _stack.Used += (int)lines * TemporaryStack.LineBytes;
        Span = MemoryMarshal.Cast<byte, T>(_stack.Bytes.AsSpan(_start))[..length];
    }

    public Span<T> Span { get; }

    public void Dispose() => _stack.Used = _start;
}

internal sealed class TemporaryStack
{
    public const int LineBytes = 64;

    [ThreadStatic]
    private static TemporaryStack? _current;

    // It starts at a cache line, as then does all that is taken from it.
    private TemporaryStack() => Used = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(Bytes, 0) & (LineBytes - 1));

    public static TemporaryStack Current => _current ??= new();

    public byte[] Bytes { get; } = GC.AllocateUninitializedArray<byte>(128 << 10, pinned: true);
    public int Used { get; set; }
}
