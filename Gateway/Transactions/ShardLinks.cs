using System.Runtime.CompilerServices;
using Granary.Engine.Execution;
using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Shards;

namespace Granary.Gateway.Transactions;

/// <summary>Makes a transaction's calls to shards, and remembers which it has met. Calls to different shards may run at once.</summary>
internal sealed class ShardLinks(GatewayNode node, Database database, Transaction transaction)
{
    private volatile ShardLink[] _all = [];
    private int _sequence;

    public ShardLink[] All => _all;

    public bool HasEnded { get; private set; }

    /// <summary>Set when a call was lost or given up: it may still be applied, even after a rollback to a savepoint.</summary>
    public SqlException? LostCall { get; private set; }

    public ShardLink To(int shard)
    {
        lock (this)
        {
            foreach (var link in _all)
            {
                if (link.Number == shard)
                {
                    return link;
                }
            }

            if (_all is [] && !HasEnded)
            {
                node.Open.Add(transaction.Id);
            }

            _all = [.. _all, new ShardLink(shard, node.Shard(shard))];
            return _all[^1];
        }
    }

    public Caller CallerFor(ShardLink link) => new(
        transaction.Id, database.Oid, transaction.Command, transaction.NewestSavepoint, Interlocked.Increment(ref _sequence), link.Epoch,
        transaction.IsSerializable);

    public IAsyncEnumerable<Batch> RunAsync(int shard, Fragment fragment, FragmentInput input, CancellationToken cancellation)
    {
        var link = To(shard);
        link.IsParticipant |= transaction.IsSerializable;
        return fragment.IsPointRead && node.Near.Find(shard) is { } near ? ReadNearAsync(near, link, fragment, input, cancellation)
            : transaction.IsSerializable && fragment.Sources().Any() ? RunWithSourcesAsync(link, fragment, input, cancellation)
            : link.Grain.RunAsync(CallerFor(link), fragment, input, link.Observe, cancellation);
    }

    /// <summary>Makes a call that may write or lock, again after each wait, until no lock is in its way.</summary>
    public async ValueTask<RowReply> CallAsync(int shard, Func<IShardRows, Caller, Task<RowReply>> call, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var link = To(shard);
        (link.IsParticipant, link.Savepoint) = (true, transaction.NewestSavepoint);
        var caller = CallerFor(link);
        await ShareThread(caller);
        var reply = await SendAsync(link, call(node.RowsOf(link), caller));
        if (reply.Blocked is null)
        {
            return reply;
        }

        await using var waiter = transaction.NewWaiter(cancellation);
        while (reply.Blocked is { } blocked)
        {
            reply = await waiter.WaitAsync(node.RowsOf(link).WhenReleased(blocked), blocked.Holders)
                ? await SendAsync(link, call(node.RowsOf(link), caller with { Epoch = link.Epoch }))
                : throw waiter.Deadlock();
        }

        return reply;
    }

    /// <summary>Makes a shard a participant, of a known epoch, by locking no keys there.</summary>
    public async ValueTask JoinAsync(int shard, CancellationToken cancellation) =>
        await CallAsync(shard, static (rows, caller) => rows.LockKeys(caller, []), cancellation);

    public async ValueTask RollBackToAsync(int savepoint)
    {
        foreach (var link in _all.Where(link => link.Savepoint >= savepoint))
        {
            await SendAsync(link, link.Grain.RollBackTo(CallerFor(link) with { Savepoint = savepoint }));
            link.Savepoint = savepoint - 1;
        }
    }

    /// <summary>A shard that cannot be reached now is told in the background.</summary>
    public async ValueTask AbortAsync()
    {
        var told = _all.Where(link => link.IsParticipant)
            .Select(link => Retries.UntilAnsweredAsync(() => link.Grain.Abort(transaction.Id)));
        await Task.WhenAll(told).WaitAsync(Timeouts.Poll, node.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>From now on, a shard that still has anything of the transaction, and is not committing it, may drop that.</summary>
    public void End()
    {
        lock (this)
        {
            HasEnded = true;
            if (_all is not [])
            {
                node.Open.Remove(transaction.Id);
            }
        }
    }

    /// <summary>Calls to near shards need not wait, so a long row of them lets other work have the thread now and then.</summary>
    private static ConfiguredTaskAwaitable ShareThread(Caller caller) =>
        Task.CompletedTask.ConfigureAwait(caller.Sequence % 64 == 0 ? ConfigureAwaitOptions.ForceYielding : ConfigureAwaitOptions.None);

    private async IAsyncEnumerable<Batch> ReadNearAsync(
        INearShard near, ShardLink link, Fragment fragment, FragmentInput input, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var caller = CallerFor(link);
        await ShareThread(caller);
        var reply = await near.ReadAsync(new FragmentRequest(caller, Cursor: 0, fragment, input), cancellation);
        link.Observe(reply);
        foreach (var batch in reply.Batches)
        {
            yield return batch;
        }
    }

    /// <summary>The shards that a fragment reads by itself remember those reads, and so must take part in the commit.</summary>
    private async IAsyncEnumerable<Batch> RunWithSourcesAsync(
        ShardLink link, Fragment fragment, FragmentInput input, [EnumeratorCancellation] CancellationToken cancellation)
    {
        foreach (var source in fragment.Sources())
        {
            await JoinAsync(source, cancellation);
            To(source).IsReadByOthers = true;
        }

        await foreach (var batch in link.Grain.RunAsync(CallerFor(link), fragment, input, link.Observe, cancellation))
        {
            yield return batch;
        }
    }

    private async ValueTask<RowReply> SendAsync(ShardLink link, Task<RowReply> call)
    {
        try
        {
            var reply = await database.Calls.WaitAsync(call);
            link.Observe(reply);
            return reply;
        }
        catch (OperationCanceledException cancel)
        {
            LostCall = ShardCalls.Lost(cancel);
            throw;
        }
        catch (Exception error) when (Timeouts.IsLostCall(error))
        {
            throw LostCall = ShardCalls.Lost(error);
        }
    }
}
