namespace Granary.Grains.Interfaces.Clock;

/// <summary>
/// A silo's way to the clock. It has one call under way at a time, and a reply serves only those who asked before that call was
/// sent, so a timestamp is always drawn after it was asked for.
/// </summary>
public sealed class ClockClient(IGrainFactory grains)
{
    private readonly Lock _gate = new();

    /// <summary>In ascending order, because each is the latest timestamp when it was added.</summary>
    private readonly LinkedList<long> _holds = new();

    private readonly Dictionary<string, (long Timestamp, LinkedListNode<long> Hold)> _exported = [];

    private TaskCompletionSource<long>? _next;
    private bool _isCalling;
    private long _latest;
    private long _horizon;

    public IClockGrain Grain => field ??= grains.GetGrain<IClockGrain>(0);

    /// <summary>The number of this silo's gateway, or zero while it has none.</summary>
    public int Gateway { get; set; }

    /// <summary>No snapshot in the cluster is older, as of the last reply.</summary>
    public long Horizon => Volatile.Read(ref _horizon);

    /// <summary>
    /// Set once the clock's grain has lived in this silo. It does what <see cref="IClockGrain.Tick"/> does, without the two changes of
    /// thread that a call costs each statement; null means that only a call can answer.
    /// </summary>
    public Func<int, long, ClockReading?>? LocalTick { get; set; }

    private long Oldest => _holds.First?.Value ?? _latest;

    public Task<long> NowAsync()
    {
        lock (_gate)
        {
            if (LocalTick?.Invoke(Gateway, Oldest) is { } reading)
            {
                return Task.FromResult(Note(reading));
            }

            if (_isCalling)
            {
                return (_next ??= new TaskCompletionSource<long>(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
            }

            _isCalling = true;
        }

        return CallAsync();
    }

    /// <summary>Keeps the horizon below every timestamp that is asked for from now on, until the hold is released.</summary>
    public LinkedListNode<long> Hold()
    {
        lock (_gate)
        {
            return _holds.AddLast(_latest);
        }
    }

    public void Release(LinkedListNode<long> hold)
    {
        lock (_gate)
        {
            _holds.Remove(hold);
        }
    }

    /// <summary>Names a timestamp for as long as the hold that keeps it readable lasts.</summary>
    public string Export(long timestamp, LinkedListNode<long> hold)
    {
        lock (_gate)
        {
            foreach (var ended in _exported.Where(entry => entry.Value.Hold.List is null))
            {
                _exported.Remove(ended.Key);
            }

            var name = Guid.NewGuid().ToString();
            _exported.Add(name, (timestamp, hold));
            return name;
        }
    }

    /// <summary>An exported timestamp, with a hold of the caller's own.</summary>
    public (long Timestamp, LinkedListNode<long> Hold)? Import(string name)
    {
        lock (_gate)
        {
            return _exported.TryGetValue(name, out var found) && found.Hold.List is not null
                ? (found.Timestamp, _holds.AddAfter(found.Hold, found.Hold.Value))
                : null;
        }
    }

    private long Note(ClockReading reading)
    {
        (_latest, _horizon) = (Math.Max(reading.Timestamp, _latest), Math.Max(reading.Horizon, _horizon));
        return reading.Timestamp;
    }

    private async Task<long> CallAsync()
    {
        long oldest;
        lock (_gate)
        {
            oldest = Oldest;
        }

        try
        {
            var reading = await Grain.Tick(Gateway, oldest).ConfigureAwait(false);
            lock (_gate)
            {
                return Note(reading);
            }
        }
        finally
        {
            TaskCompletionSource<long>? next;
            lock (_gate)
            {
                (next, _next, _isCalling) = (_next, null, _next is not null);
            }

            if (next is not null)
            {
                _ = CallAsync()
                    .ContinueWith(next.SetFromTask, default, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
            }
        }
    }
}
