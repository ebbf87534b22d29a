using Granary.Storage.Leases;

namespace Granary.Storage.Log;

/// <summary>A log in Azure Storage. One append is under way at a time, and all who flush meanwhile share the next.</summary>
internal sealed class BlobLog(SegmentWriter writer, Lease lease) : ILog
{
    private readonly Lock _gate = new();
    private LogGroup _open = new();
    private Task _lastWrite = Task.CompletedTask;
    private bool _isWriting;
    private bool _isClosed;
    private volatile SqlException? _failure;

    public long Epoch => lease.Epoch;

    public long Length { get; private set; }

    public bool HasFailed => _failure is not null || lease.IsLost;

    public Lease Lease => lease;

    public void Append(ReadOnlySpan<byte> record)
    {
        lock (_gate)
        {
            Writable().Frame.WriteSized(record);
            Length += record.Length;
        }
    }

    public void Checkpoint(ReadOnlySpan<byte> record)
    {
        lock (_gate)
        {
            Writable().StartWith(record);
            Length = 0;
        }
    }

    public Task FlushAsync()
    {
        lock (_gate)
        {
            return _failure is not null ? Task.FromException(_failure) : _open.IsEmpty ? _lastWrite : RequestWrite();
        }
    }

    public async ValueTask DisposeAsync()
    {
        lock (_gate)
        {
            _isClosed = true;
        }

        await FlushAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await lease.DisposeAsync();
    }

    private LogGroup Writable() => HasFailed || _isClosed ? throw StorageErrors.Restarted() : _open;

    private Task RequestWrite()
    {
        _open.Durable ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        if (!_isWriting)
        {
            _isWriting = true;
            _ = Task.Run(WriteGroupsAsync);
        }

        return _open.Durable.Task;
    }

    private async Task WriteGroupsAsync()
    {
        while (TakeGroup() is { } group)
        {
            try
            {
                _failure ??= await writer.TryWriteAsync(group) ? null : StorageErrors.Restarted();
            }
            catch (Exception error)
            {
                _failure = Failover.Error($"a log could not be written ({BlobFaults.Reason(error)})");
            }

            _ = _failure is null ? group.Durable!.TrySetResult() : group.Durable!.TrySetException(_failure);
        }
    }

    private LogGroup? TakeGroup()
    {
        lock (_gate)
        {
            var taken = _open;
            if (taken.Durable is null)
            {
                _isWriting = false;
                return null;
            }

            (_open, _lastWrite) = (new LogGroup(), taken.Durable.Task);
            return taken;
        }
    }
}
