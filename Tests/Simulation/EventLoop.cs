namespace Granary.Tests.Simulation;

/// <summary>Runs all of a simulation on one thread, on a clock of its own, in an order that only the seed decides.</summary>
internal sealed class EventLoop : SynchronizationContext
{
    /// <summary>Simulated, and far longer than a run takes, so that only a hang reaches it.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private readonly PriorityQueue<Action, (long Due, long Order)> _events = new();
    private readonly int _thread = Environment.CurrentManagedThreadId;
    private long _now;
    private volatile string? _escape;

    public EventLoop(int seed) => (Random, Time, Disk) = (new Random(seed), new Clock(this), new Scheduler(this));

    public Random Random { get; }

    public TimeProvider Time { get; }

    /// <summary>Runs each task after the time that a write might take.</summary>
    public TaskScheduler Disk { get; }

    public long Events { get; private set; }

    public bool Chance(double probability) => Random.NextDouble() < probability;

    public Task PauseAsync(double mostMilliseconds)
    {
        var done = new TaskCompletionSource();
        After(mostMilliseconds * Random.NextDouble(), done.SetResult);
        return done.Task;
    }

    /// <summary>Ends a task outside this context, so that a caller that does not ask to come back to it stays on its thread.</summary>
    public Task<T> Detach<T>(Func<Task<T>> work)
    {
        var (done, outer) = (new TaskCompletionSource<T>(), Current);
        SetSynchronizationContext(this);
        var task = work();
        task.GetAwaiter().OnCompleted(() => After(0, () =>
        {
            SetSynchronizationContext(null);
            done.SetFromTask(task);
            SetSynchronizationContext(this);
        }));
        SetSynchronizationContext(outer);
        return done.Task;
    }

    public override void Post(SendOrPostCallback d, object? state)
    {
        _escape ??= Environment.CurrentManagedThreadId == _thread ? null : $"{(state as Delegate)?.Target?.GetType()}";
        After(Random.NextDouble() / 10, () => d(state));
    }

    public void Run(Func<Task> work)
    {
        var outer = Current;
        SetSynchronizationContext(this);
        try
        {
            var task = work();
            while (!task.IsCompleted)
            {
                if (_escape is not null || !_events.TryDequeue(out var next, out var at) || (_now = at.Due) > Patience.Ticks)
                {
                    throw new InvalidOperationException(
                        _escape is null ? "It hangs." : $"Work has left the simulation's thread: {_escape}");
                }

                next();
            }

            task.GetAwaiter().GetResult();
        }
        finally
        {
            SetSynchronizationContext(outer);
        }
    }

    private void After(double milliseconds, Action action)
    {
        if (Environment.CurrentManagedThreadId != _thread)
        {
            _escape ??= Environment.StackTrace;
            return;
        }

        _events.Enqueue(action, (_now + (long)(milliseconds * TimeSpan.TicksPerMillisecond), ++Events));
    }

    private sealed class Scheduler(EventLoop loop) : TaskScheduler
    {
        protected override void QueueTask(Task task) =>
            loop.After(loop.Random.NextDouble() * (loop.Chance(0.1) ? 40 : 3), () => TryExecuteTask(task));

        protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) => false;

        protected override IEnumerable<Task> GetScheduledTasks() => [];
    }

    private sealed class Clock(EventLoop loop) : TimeProvider
    {
        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => loop._now;

        /// <summary>Only delays use it, which fire once and are not changed.</summary>
        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
        {
            loop.After(dueTime.TotalMilliseconds, () => callback(state));
            return System.CreateTimer(callback, state, Timeout.InfiniteTimeSpan, period);
        }
    }
}
