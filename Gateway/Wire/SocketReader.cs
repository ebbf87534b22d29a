using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Threading.Tasks.Sources;

namespace Granary.Gateway.Wire;

/// <summary>Receives from a plain socket, and goes on on the one of <see cref="RequestThreads"/> that its bytes have woken.</summary>
internal sealed class SocketReader : IValueTaskSource, IThreadPoolWorkItem, IDisposable
{
    /// <summary>All servers of a process share them, as they do the pool.</summary>
    private static readonly RequestThreads Threads = new();

    private readonly SafeSocketHandle _socket;
    private readonly long _number;
    private ManualResetValueTaskSourceCore<bool> _woken;
    private bool _isWaiting;
    private bool _isWatched;

    public SocketReader(Socket socket) => (_socket, _number) = (socket.SafeHandle, Threads.Add(this));

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<int> ReceiveAsync(Memory<byte> into, CancellationToken cancellation)
    {
        // It may be woken for nothing, by what was meant for an earlier wait.
        while (true)
        {
            cancellation.ThrowIfCancellationRequested();
            if (Epoll.TryReceive(_socket, into.Span) is { } count)
            {
                return count;
            }

            _woken.Reset();
            Volatile.Write(ref _isWaiting, true);
            Threads.Watch(_socket, _number, isNew: !_isWatched);
            _isWatched = true;
            using var cancel = cancellation.UnsafeRegister(
                static reader => ThreadPool.UnsafeQueueUserWorkItem((SocketReader)reader!, preferLocal: false), this);
            await new ValueTask(this, _woken.Version);
        }
    }

    public void Dispose() => Threads.Remove(_number);

    void IThreadPoolWorkItem.Execute()
    {
        if (Interlocked.Exchange(ref _isWaiting, false))
        {
            _woken.SetResult(true);
        }
    }

    void IValueTaskSource.GetResult(short token) => _woken.GetResult(token);

    ValueTaskSourceStatus IValueTaskSource.GetStatus(short token) => _woken.GetStatus(token);

    void IValueTaskSource.OnCompleted(Action<object?> continuation, object? state, short token, ValueTaskSourceOnCompletedFlags flags) =>
        _woken.OnCompleted(continuation, state, token, flags);
}
