using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Gateway.Transactions;

/// <summary>
/// Locks that hold across the cluster. Weak modes do not conflict with each other, so they are held in the holder's own gateway only.
/// A strong one is held in every gateway's table, taken in the order of their numbers, and so meets every weak one.
/// </summary>
internal sealed class ClusterLocks(Membership membership, CatalogCache catalogs, TimeProvider time)
{
    /// <summary>Another gateway's table is asked again this often, because no call to a gateway may wait.</summary>
    private static readonly TimeSpan RemotePoll = TimeSpan.FromMilliseconds(10);

    private readonly Lock _gate = new();
    private readonly Dictionary<long, StrongHold> _strong = [];

    public LockTable Table { get; } = new();

    /// <summary>False if it would have to wait, and there is no <paramref name="waiter"/>.</summary>
    public async ValueTask<bool> AcquireAsync(LockRequest request, LockWaiter? waiter)
    {
        var isGranted = false;
        try
        {
            return isGranted = IsWeak(request)
                ? await AcquireAtAsync(null, request, waiter)
                : await AcquireEverywhereAsync(request, waiter);
        }
        finally
        {
            await (waiter?.DisposeAsync() ?? default);
            await (isGranted ? default : ReleaseAsync(request));
        }
    }

    public ValueTask ReleaseAsync(LockRequest request)
    {
        Table.Release(request);
        if (IsWeak(request))
        {
            return default;
        }

        lock (_gate)
        {
            _strong.Remove(request.Id);
        }

        return new(membership.CallOthersAsync(gateway => gateway.Unlock(request)));
    }

    /// <summary>Takes a new list of gateways: frees the locks of those that are gone, and takes this one's on those that are new.</summary>
    public async Task ChangeGatewaysAsync(int ownNumber, GatewayAddress[] gateways)
    {
        var gone = membership.Gateways.Select(old => old.Number).Except(gateways.Select(gateway => gateway.Number)).ToHashSet();
        StrongHold[] held;
        lock (_gate)
        {
            membership.Change(ownNumber, gateways);
            held = [.. _strong.Values.Where(hold => hold.IsComplete)];
        }

        if (gone.Count > 0)
        {
            // It is not awaited, because a catalog that recovers calls the grain that is announcing.
            ReleaseAllAsync(gone).Ignore();
        }

        var lacking = held.SelectMany(hold => membership.Others.Where(other => other.Number > hold.LastGateway), ValueTuple.Create);
        foreach (var (hold, added) in lacking)
        {
            await added.Gateway.Lock(hold.Request with { JumpsQueue = true });
            bool isReleased;
            lock (_gate)
            {
                (hold.LastGateway, isReleased) = (added.Number, !_strong.ContainsKey(hold.Request.Id));
            }

            await (isReleased ? added.Gateway.Unlock(hold.Request) : Task.CompletedTask);
        }
    }

    private static bool IsWeak(LockRequest request) => request.Mode <= LockMode.RowExclusive;

    /// <summary>Whoever gets a lock of a lost gateway must see the changes that it committed under that lock.</summary>
    private async Task ReleaseAllAsync(HashSet<int> gateways)
    {
        await catalogs.RefreshAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        Table.ReleaseAll(gateways);
    }

    private async ValueTask<bool> AcquireEverywhereAsync(LockRequest request, LockWaiter? waiter)
    {
        var hold = new StrongHold(request);
        while (true)
        {
            GatewayAddress? next;
            lock (_gate)
            {
                _strong[request.Id] = hold;
                next = Array.Find(membership.Gateways, gateway => gateway.Number > hold.LastGateway);
                hold.IsComplete = next is null;
            }

            if (next is null || !await AcquireAtAsync(next.Number == membership.Number ? null : next, request, waiter))
            {
                return next is null;
            }

            hold.LastGateway = next.Number;
        }
    }

    /// <summary>Takes the lock in another gateway's table, or with none, in this one's.</summary>
    private async ValueTask<bool> AcquireAtAsync(GatewayAddress? other, LockRequest request, LockWaiter? waiter)
    {
        while (true)
        {
            Task? changed = null;
            var blockers = other is null ? Table.Request(request, out changed) : await AskAsync(other, request);
            if (blockers.Length == 0 || waiter is null)
            {
                return blockers.Length == 0;
            }

            // A cycle that runs through the order of the queue is broken by passing the queue.
            if (!await waiter.WaitAsync(changed ?? Task.Delay(RemotePoll, time), blockers, request.Tag))
            {
                request = request.JumpsQueue ? throw waiter.Deadlock() : request with { JumpsQueue = true };
            }
        }
    }

    private async Task<long[]> AskAsync(GatewayAddress other, LockRequest request)
    {
        long[] blockers = [];
        await membership.CallAsync(other, async gateway => blockers = await gateway.Lock(request));
        return blockers;
    }

    private sealed class StrongHold(LockRequest request)
    {
        public LockRequest Request { get; } = request;

        /// <summary>It is granted on all gateways up to this number.</summary>
        public int LastGateway { get; set; }

        public bool IsComplete { get; set; }
    }
}
