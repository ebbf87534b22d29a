using System.Runtime.InteropServices;
using Granary.Engine.Monitoring;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Gateway.Transactions;

/// <summary>One gateway's locks on tables, names and advisory keys. Requests queue in order, so that a strong one is not starved.</summary>
internal sealed class LockTable
{
    /// <summary>For each mode, a bit for each mode that it conflicts with; the weakest is the lowest.</summary>
    private static readonly byte[] Conflicts =
        [0b1000_0000, 0b1100_0000, 0b1111_0000, 0b1111_1000, 0b1110_1100, 0b1111_1100, 0b1111_1110, 0b1111_1111];

    private readonly Lock _gate = new();
    private readonly Dictionary<LockTag, List<Entry>> _queues = [];

    /// <summary>
    /// Asks, or asks again. Gives the owners in the way, none if it is granted, and a task that ends when they may change.
    /// </summary>
    public long[] Request(LockRequest request, out Task changed)
    {
        lock (_gate)
        {
            var queue = CollectionsMarshal.GetValueRefOrAddDefault(_queues, request.Tag, out _) ??= [];
            var position = PositionOf(queue, request);
            if (position < 0)
            {
                position = queue.Count;
                queue.Add(new Entry(request));
            }

            var entry = queue[position];
            entry.Request = request;
            var blockers = entry.IsGranted ? [] : Blockers(queue, position);
            entry.IsGranted = blockers.Length == 0;
            changed = entry.IsGranted
                ? Task.CompletedTask
                : (entry.Changed ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
            return blockers;
        }
    }

    public void Release(LockRequest request)
    {
        lock (_gate)
        {
            if (_queues.TryGetValue(request.Tag, out var queue) && PositionOf(queue, request) is >= 0 and var position)
            {
                queue.RemoveAt(position);
                Wake(request.Tag, queue);
            }
        }
    }

    public LockEntry[] List()
    {
        lock (_gate)
        {
            return [.. _queues.Values.SelectMany(queue => queue).Select(entry => new LockEntry(
                entry.Request.Id, entry.Request.Session, entry.Request.Owner, entry.Request.Tag, entry.Request.Mode, entry.IsGranted))];
        }
    }

    /// <summary>Frees all that came from gateways that are gone.</summary>
    public void ReleaseAll(IReadOnlySet<int> gateways)
    {
        lock (_gate)
        {
            foreach (var (tag, queue) in _queues)
            {
                queue.RemoveAll(entry => gateways.Contains(GatewayIds.GatewayOf(entry.Request.Id)));
                Wake(tag, queue);
            }
        }
    }

    private static int PositionOf(List<Entry> queue, LockRequest request)
    {
        var position = queue.Count - 1;
        while (position >= 0 && queue[position].Request.Id != request.Id)
        {
            position--;
        }

        return position;
    }

    // A session that holds the lock in some mode passes the queue, since those in it may be waiting for that very hold.
    private static long[] Blockers(List<Entry> queue, int position)
    {
        var request = queue[position].Request;
        List<long>? blockers = null;
        for (var i = 0; i < queue.Count; i++)
        {
            var other = queue[i];
            if (other.Request.Session != request.Session && (Conflicts[(int)request.Mode] >> (int)other.Request.Mode & 1) != 0
                && (other.IsGranted || (i < position && !request.JumpsQueue && !Holds(queue, request.Session))))
            {
                (blockers ??= []).Add(other.Request.Owner);
            }
        }

        return blockers is null ? [] : [.. blockers.Distinct()];
    }

    private static bool Holds(List<Entry> queue, long session) =>
        queue.Exists(entry => entry.IsGranted && entry.Request.Session == session);

    private void Wake(LockTag tag, List<Entry> queue)
    {
        foreach (var entry in queue)
        {
            entry.Changed?.SetResult();
            entry.Changed = null;
        }

        if (queue.Count == 0)
        {
            _queues.Remove(tag);
        }
    }

    private sealed class Entry(LockRequest request)
    {
        public LockRequest Request { get; set; } = request;

        public bool IsGranted { get; set; }

        public TaskCompletionSource? Changed { get; set; }
    }
}
