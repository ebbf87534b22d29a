using System.ComponentModel;
using System.Runtime.InteropServices;

namespace Granary.Gateway.Wire;

/// <summary>Linux's way for threads to wait for any of many sockets.</summary>
internal sealed partial class Epoll
{
    private const int CloseOnExec = 0x80000, Add = 1, Modify = 3, Readable = 1, OneShot = 1 << 30, DoNotWait = 0x40;
    private const int Interrupted = 4, WouldBlock = 11;
    private const int EventBytes = 16;

    /// <summary>Where an event has its number, after its flags. Only x86 packs the two together.</summary>
    private static readonly int NumberOffset = RuntimeInformation.ProcessArchitecture is Architecture.X64 or Architecture.X86 ? 4 : 8;

    private readonly int _descriptor = Checked(Create(CloseOnExec));

    /// <summary>The bytes received, zero at the end, or null if none have come.</summary>
    public static int? TryReceive(SafeHandle socket, Span<byte> into) =>
        (int)Receive(socket, into, into.Length, DoNotWait) is >= 0 and var count ? count
        : Marshal.GetLastPInvokeError() is WouldBlock or Interrupted ? null
        : throw new IOException(Marshal.GetLastPInvokeErrorMessage());

    /// <summary>Has one <see cref="Wait"/> give this number, once the socket has bytes or has ended.</summary>
    public void Watch(SafeHandle socket, long number, bool isNew)
    {
        Span<byte> wanted = stackalloc byte[EventBytes];
        MemoryMarshal.Write(wanted, Readable | OneShot);
        MemoryMarshal.Write(wanted[NumberOffset..], number);
        if (Control(_descriptor, isNew ? Add : Modify, socket, wanted) < 0)
        {
            throw new IOException(Marshal.GetLastPInvokeErrorMessage());
        }
    }

    public long Wait()
    {
        Span<byte> found = stackalloc byte[EventBytes];
        while (WaitForEvents(_descriptor, found, most: 1, milliseconds: -1) < 1)
        {
            // A signal has interrupted it.
        }

        return MemoryMarshal.Read<long>(found[NumberOffset..]);
    }

    private static int Checked(int result) => result >= 0 ? result : throw new Win32Exception();

    [LibraryImport("libc", EntryPoint = "epoll_create1", SetLastError = true)]
    private static partial int Create(int flags);

    [LibraryImport("libc", EntryPoint = "epoll_ctl", SetLastError = true)]
    private static partial int Control(int epoll, int operation, SafeHandle socket, Span<byte> wanted);

    [LibraryImport("libc", EntryPoint = "epoll_wait")]
    private static partial int WaitForEvents(int epoll, Span<byte> events, int most, int milliseconds);

    [LibraryImport("libc", EntryPoint = "recv", SetLastError = true)]
    private static partial nint Receive(SafeHandle socket, Span<byte> into, nint length, int flags);
}
