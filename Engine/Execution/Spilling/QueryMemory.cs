namespace Granary.Engine.Execution.Spilling;

/// <summary>The part of a silo's memory in which queries hold rows, and the folder that takes what does not fit.</summary>
/// <param name="totalBytes">The silo's whole budget.</param>
/// <param name="folder">Its files have no names once they are open, so a crash leaves nothing there.</param>
public sealed class QueryMemory(long totalBytes, string folder, TimeProvider time)
{
    /// <summary>
    /// A heavy query waits no longer, since the one ahead may be waiting for its locks. It then runs in what memory is left.
    /// </summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(30);

    private readonly Lock _gate = new();
    private readonly LinkedList<(long Bytes, TaskCompletionSource Turn)> _queue = [];
    private long _used;
    private long _holders;
    private long _admitted;

    public long Budget { get; } = totalBytes * 3 / 8;

    public long Used => Volatile.Read(ref _used);

    /// <summary>What any step may hold, so that it always makes progress.</summary>
    internal long Least => Math.Clamp(Budget / 32, 1 << 20, 16 << 20);

    internal string Folder => folder;

    /// <summary>Waits until the queries that started earlier leave room for one that expects to hold this much.</summary>
    internal async ValueTask<IDisposable> AdmitAsync(long expectedBytes, CancellationToken cancellation)
    {
        var turn = new LinkedListNode<(long Bytes, TaskCompletionSource Turn)>(
            (Math.Min(expectedBytes, Budget / 2), new(TaskCreationOptions.RunContinuationsAsynchronously)));
        var admission = new Admission(this, turn);
        lock (_gate)
        {
            _queue.AddLast(turn);
            Advance();
        }

        await turn.Value.Turn.Task.WaitAsync(LongestWait, time, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (cancellation.IsCancellationRequested)
        {
            admission.Dispose();
            throw new OperationCanceledException(cancellation);
        }

        return admission;
    }

    /// <summary>
    /// Changes what one step holds. It may grow to its share of the budget, with one share left for a step that is to come.
    /// </summary>
    internal bool TryResize(long from, long to)
    {
        lock (_gate)
        {
            var holders = _holders + Math.Sign(to) - Math.Sign(from);
            if (to > from && (_used + to - from > Budget || to > Budget / (holders + 1)))
            {
                return false;
            }

            (_used, _holders) = (_used + to - from, holders);
            return true;
        }
    }

    /// <summary>Spilling leaves large arrays behind, which the collector would keep for as long as the machine has room.</summary>
    public void Trim()
    {
        if (GC.GetTotalMemory(forceFullCollection: false) > totalBytes / 4 * 3)
        {
            GC.Collect();
        }
    }

    private void Advance()
    {
        while (_queue.First is { } next && _admitted + next.Value.Bytes <= Budget)
        {
            _queue.RemoveFirst();
            _admitted += next.Value.Bytes;
            next.Value.Turn.SetResult();
        }
    }

    private sealed class Admission(QueryMemory memory, LinkedListNode<(long Bytes, TaskCompletionSource Turn)> turn) : IDisposable
    {
        private bool _hasLeft;

        public void Dispose()
        {
            lock (memory._gate)
            {
                if (turn.List is not null)
                {
                    memory._queue.Remove(turn);
                }
                else if (!_hasLeft)
                {
                    memory._admitted -= turn.Value.Bytes;
                }

                _hasLeft = true;
                memory.Advance();
            }
        }
    }
}
