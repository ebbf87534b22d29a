using System.Diagnostics;

namespace Granary.Storage.Log;

/// <summary>A log in files. A thread of its own writes and syncs, so that no pool thread waits long for the disk.</summary>
internal sealed class FileLog(SegmentFile file, IDisposable ownership, long epoch, TaskScheduler? scheduler) : ILog
{
    /// <summary>
    /// After this many writes with nobody waiting for the next, a committer's thread has nothing better to do than to write.
    /// </summary>
    private const int LoneWrites = 32;

    /// <summary>The writer ends after this long without work, so that idle databases hold no thread.</summary>
    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(10);

    /// <summary>Waking the writer, and being woken by it, costs as much as a sync that is faster than this.</summary>
    private static readonly TimeSpan FastWrite = TimeSpan.FromMilliseconds(1);

    private readonly object _gate = new();
    private LogGroup _open = new();
    private Task _lastWrite = Task.CompletedTask;
    private bool _hasWriter;
    private bool _isWriting;
    private TimeSpan _writeTime;
    private int _writesAlone;
    private bool _closed;
    private SqlException? _failure;

    public long Epoch => epoch;

    public long Length { get; private set; }

    public bool HasFailed => _failure is not null;

    public void RequireRoom(long bytes) => file.RequireRoom(bytes + _open.Frame.Length);

    public void Append(ReadOnlySpan<byte> record)
    {
        lock (_gate)
        {
            EnsureOpen();
            _open.Frame.WriteSized(record);
            Length += record.Length;
        }
    }

    public void Checkpoint(ReadOnlySpan<byte> record)
    {
        lock (_gate)
        {
            EnsureOpen();
            _open.StartWith(record);
            Length = 0;
        }
    }

    public Task FlushAsync()
    {
        lock (_gate)
        {
            return _failure is not null ? Task.FromException(_failure)
                : _open.IsEmpty ? _lastWrite
                : RequestWrite();
        }
    }

    public Task FlushSoonestAsync()
    {
        LogGroup group;
        lock (_gate)
        {
            // A thread that is not the pool's has nothing else to do in any case.
            var mayWait = !Thread.CurrentThread.IsThreadPoolThread || (_writeTime <= FastWrite && _writesAlone >= LoneWrites);
            if (_isWriting || _closed || _failure is not null || !mayWait
                || scheduler is not null || _open is not { IsEmpty: false, Durable: null, StartsSegment: false })
            {
                return FlushAsync();
            }

            group = TakeGroup();
        }

        Complete(group, handsOver: true);
        return group.Durable!.Task;
    }

    public async ValueTask DisposeAsync()
    {
        lock (_gate)
        {
            if (_closed)
            {
                return;
            }

            _closed = true;
        }

        await FlushAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);

        // The empty frame after the last real one is made durable.
        Task ending;
        lock (_gate)
        {
            ending = _failure is null && file.IsStarted ? RequestWrite() : Task.CompletedTask;
            Monitor.Pulse(_gate);
        }

        await ending.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        file.Dispose();
        ownership.Dispose();
    }

    private void EnsureOpen()
    {
        if (_failure is not null || _closed)
        {
            throw _failure ?? new SqlException(SqlState.AdminShutdown, "the log is closed");
        }
    }

    private Task RequestWrite()
    {
        if (_open.Durable is null)
        {
            _open.Durable = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            if (!_isWriting)
            {
                WakeWriter();
            }
        }

        return _open.Durable.Task;
    }

    private void WakeWriter()
    {
        Monitor.Pulse(_gate);
        if (scheduler is not null)
        {
            _ = Task.Factory.StartNew(WriteOneGroup, default, TaskCreationOptions.None, scheduler);
        }
        else if (!_hasWriter)
        {
            _hasWriter = true;
            new Thread(WriteGroups) { IsBackground = true, Name = "Log writer" }.UnsafeStart();
        }
    }

    private void WriteOneGroup() => Complete(AwaitGroup()!, handsOver: true);

    private void WriteGroups()
    {
        while (AwaitGroup() is { } group)
        {
            Complete(group, handsOver: false);
        }
    }

    private LogGroup? AwaitGroup()
    {
        lock (_gate)
        {
            while (_open.Durable is null || _isWriting)
            {
                if ((_closed && _open.Durable is null) || _failure is not null || (!Monitor.Wait(_gate, IdleTime) && _open.Durable is null))
                {
                    _hasWriter = false;
                    return null;
                }
            }

            return TakeGroup();
        }
    }

    private LogGroup TakeGroup()
    {
        var taken = _open;
        taken.Durable ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        (_open, _lastWrite, _isWriting) = (new LogGroup(), taken.Durable.Task, true);
        return taken;
    }

    /// <summary>Writes a group. A thread that is not the log's own then hands those that have come meanwhile over to that.</summary>
    private void Complete(LogGroup group, bool handsOver)
    {
        var start = Stopwatch.GetTimestamp();
        try
        {
            file.Write(group);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            lock (_gate)
            {
                _failure = StorageErrors.Failed($"write the log \"{file.Folder}\"", error);
                group.Durable!.SetException(_failure);
                _open.Durable?.SetException(_failure);
                Monitor.Pulse(_gate);
                return;
            }
        }

        lock (_gate)
        {
            (_isWriting, _writeTime) = (false, _writeTime + ((Stopwatch.GetElapsedTime(start) - _writeTime) / 8));
            _writesAlone = _open.Durable is null ? Math.Min(_writesAlone + 1, LoneWrites) : 0;
            if (handsOver && _open.Durable is not null)
            {
                WakeWriter();
            }
        }

        group.Durable!.SetResult();
    }
}
