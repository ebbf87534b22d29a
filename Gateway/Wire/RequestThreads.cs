using System.Collections.Concurrent;
using System.Runtime.InteropServices;

namespace Granary.Gateway.Wire;

/// <summary>
/// Threads that wait for clients' requests, and answer them themselves. .NET's sockets wake one thread, which wakes another, and that
/// costs more than a short statement. The last thread that is free only hands requests to the pool, so long ones hold up nobody.
/// </summary>
internal sealed class RequestThreads
{
    private static readonly int MostThreads = Environment.ProcessorCount + 2;

    private readonly Epoll _epoll = new();
    private readonly ConcurrentDictionary<long, IThreadPoolWorkItem> _readers = [];
    private long _lastNumber;
    private int _threads;
    private int _free;

    public RequestThreads() => TryAddThread();

    /// <summary>Gives the number by which a reader is watched and removed.</summary>
    public long Add(IThreadPoolWorkItem reader)
    {
        var number = Interlocked.Increment(ref _lastNumber);
        _readers[number] = reader;
        return number;
    }

    /// <summary>Has a reader run once, when its socket has bytes or has ended.</summary>
    public void Watch(SafeHandle socket, long number, bool isNew) => _epoll.Watch(socket, number, isNew);

    public void Remove(long number) => _readers.TryRemove(number, out _);

    private bool TryAddThread()
    {
        if (_threads >= MostThreads || Interlocked.Increment(ref _threads) > MostThreads)
        {
            return false;
        }

        Interlocked.Increment(ref _free);
        new Thread(Serve) { IsBackground = true, Name = "Requests" }.UnsafeStart();
        return true;
    }

    private void Serve()
    {
        while (true)
        {
            RunReader(_epoll.Wait());
        }
    }

    private void RunReader(long number)
    {
        if (!_readers.TryGetValue(number, out var reader))
        {
            return;
        }

        if (Interlocked.Decrement(ref _free) > 0 || TryAddThread())
        {
            reader.Execute();
        }
        else
        {
            ThreadPool.UnsafeQueueUserWorkItem(reader, preferLocal: false);
        }

        Interlocked.Increment(ref _free);
    }
}
