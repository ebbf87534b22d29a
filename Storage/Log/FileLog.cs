using System.Diagnostics;
using Granary.Storage.Files;

namespace Granary.Storage.Log;

/// <summary>A log in files. A thread of its own writes and syncs, so that no pool thread waits for the disk.</summary>
internal sealed class FileLog(IFileSystem files, string folder, IDisposable ownership, long replayedSegment) : ILog
{
    /// <summary>Zeros are written ahead, because a sync that does not change the file's length is much cheaper.</summary>
    private const int GrowthBytes = 256 * 1024;

    /// <summary>The writer ends after this long without work, so that idle databases hold no thread.</summary>
    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(10);

    /// <summary>Waking a thread costs as much as a sync on a fast disk, so the writer stays awake between commits this close.</summary>
    private static readonly TimeSpan SpinTime = TimeSpan.FromMicroseconds(250);

    private static readonly byte[] Zeros = new byte[GrowthBytes];

    private readonly object _gate = new();
    private LogGroup _open = new();
    private Task _lastWrite = Task.CompletedTask;
    private bool _hasWriter;
    private bool _closed;
    private SqlException? _failure;

    // Only the writer touches these.
    private IWritableFile? _file;
    private long _segment = replayedSegment;
    private long _position;
    private long _allocated;
    private bool _wasNeededSoon;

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
            Monitor.Pulse(_gate);
            if (!_hasWriter)
            {
                _hasWriter = true;
                new Thread(WriteGroups) { IsBackground = true, Name = "Log writer" }.UnsafeStart();
            }
        }

        return _open.Durable.Task;
    }

    private void WriteGroups()
    {
        while (TakeGroup() is { } group)
        {
            try
            {
                Write(group);
                group.Durable!.SetResult();
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                lock (_gate)
                {
                    _failure = StorageErrors.Failed($"write the log \"{folder}\"", error);
                    group.Durable!.SetException(_failure);
                    _open.Durable?.SetException(_failure);
                    return;
                }
            }
        }
    }

    private LogGroup? TakeGroup()
    {
        // It leaves the core to the pool when that has more to do than to resume the last committer.
        var start = Stopwatch.GetTimestamp();
        while (_wasNeededSoon && Volatile.Read(ref _open).Durable is null && ThreadPool.PendingWorkItemCount <= 1
            && Stopwatch.GetElapsedTime(start) < SpinTime)
        {
            Thread.Yield();
        }

        lock (_gate)
        {
            if (_open.Durable is null && !_closed)
            {
                Monitor.Wait(_gate, IdleTime);
            }

            if (_open.Durable is null)
            {
                _hasWriter = false;
                return null;
            }

            var taken = _open;
            _wasNeededSoon = Stopwatch.GetElapsedTime(start) < SpinTime;
            (_open, _lastWrite) = (new LogGroup(), taken.Durable.Task);
            return taken;
        }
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
