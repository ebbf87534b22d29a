using System.Diagnostics;
using Granary.Storage.Files;

namespace Granary.Storage.Log;

/// <summary>A log in files. A thread of its own writes and syncs, so that no pool thread waits long for the disk.</summary>
internal sealed class FileLog(IFileSystem files, string folder, IDisposable ownership, long replayedSegment) : ILog
{
    /// <summary>Zeros are written ahead, because a sync that does not change the file's length is much cheaper.</summary>
    private const int GrowthBytes = 256 * 1024;

    /// <summary>After this many writes with nobody waiting for the next, a committer's thread has nothing better to do than to write.</summary>
    private const int LoneWrites = 32;

    /// <summary>The writer ends after this long without work, so that idle databases hold no thread.</summary>
    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(10);

    /// <summary>Waking the writer, and being woken by it, costs as much as a sync that is faster than this.</summary>
    private static readonly TimeSpan FastWrite = TimeSpan.FromMilliseconds(1);

    private static readonly byte[] Zeros = new byte[GrowthBytes];

    private readonly object _gate = new();
    private LogGroup _open = new();
    private Task _lastWrite = Task.CompletedTask;
    private bool _hasWriter;
    private bool _isWriting;
    private TimeSpan _writeTime;
    private int _writesAlone;
    private bool _closed;
    private SqlException? _failure;

    // Only the thread that is writing touches these.
    private IWritableFile? _file;
    private long _segment = replayedSegment;
    private long _position;
    private long _allocated;

    public long Epoch { get; } = replayedSegment + 1;

    public long Length { get; private set; }

    public bool HasFailed => _failure is not null;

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
            if (_isWriting || _closed || _failure is not null || _writeTime > FastWrite || _writesAlone < LoneWrites
                || _open is not { IsEmpty: false, Durable: null, StartsSegment: false })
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

        await FlushAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        // An empty frame at the end lets damage to the last real one be told from a torn write.
        Task ending;
        lock (_gate)
        {
            ending = _failure is null && _file is not null ? RequestWrite() : Task.CompletedTask;
            Monitor.Pulse(_gate);
        }

        await ending.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _file?.Dispose();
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
        if (!_hasWriter)
        {
            _hasWriter = true;
            new Thread(WriteGroups) { IsBackground = true, Name = "Log writer" }.UnsafeStart();
        }
    }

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
            Write(group);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            lock (_gate)
            {
                _failure = StorageErrors.Failed($"write the log \"{folder}\"", error);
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

    private void Write(LogGroup group)
    {
        if (group.StartsSegment)
        {
            _file?.Dispose();
            _file = files.Create(FileLogStore.PathOf(folder, ++_segment));
            (_position, _allocated) = (0, 0);
        }

        var file = _file ?? throw new IOException("A log must start with a checkpoint.");
        var frame = group.Frame.Written;
        LogFrames.Seal(frame, _segment, _position);
        file.Write(_position, frame);
        _position += frame.Length;
        if (_position > _allocated && !group.StartsSegment)
        {
            file.Write(_position, Zeros);
            _allocated = _position + GrowthBytes;
        }

        file.Sync();
        if (group.StartsSegment)
        {
            files.SyncFolder(folder);
            foreach (var older in FileLogStore.Segments(files, folder).Where(segment => segment < _segment))
            {
                files.Delete(FileLogStore.PathOf(folder, older));
            }
        }
    }
}
