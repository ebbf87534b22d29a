using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Tables;

namespace Granary.Grains.Interfaces.Shards;

/// <summary>The calls to a shard that can be cancelled.</summary>
public static class ShardCalls
{
    /// <summary>Pulls a fragment's batches, one reply ahead of the consumer.</summary>
    public static async IAsyncEnumerable<Batch> RunAsync(
        this IShardGrain shard, Caller caller, Fragment fragment, FragmentInput input, Action<ShardReply>? observe,
        [EnumeratorCancellation] CancellationToken cancellation)
    {
        var cursor = Random.Shared.NextInt64();
        var pending = shard.Start(new FragmentRequest(caller, cursor, fragment, input));
        try
        {
            while (pending is not null)
            {
                var reply = await Answered(pending.WaitAsync(cancellation));
                observe?.Invoke(reply);
                pending = reply.IsDone ? null : shard.Pull(cursor);
                foreach (var batch in reply.Batches)
                {
                    yield return batch;
                }
            }
        }
        finally
        {
            if (pending is { IsFaulted: false })
            {
                StopUntilAnsweredAsync(pending, () => shard.Stop(cursor)).Ignore();
            }
        }
    }

    public static async Task<int> TendAsync(this IShardGrain shard, PartitionJob job, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var pending = shard.Tend(job);
        await ((Task)pending.WaitAsync(cancellation))
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        if (!pending.IsCompleted)
        {
            StopUntilAnsweredAsync(pending, () => shard.CancelJob(job.Id)).Ignore();
            throw new OperationCanceledException(cancellation);
        }

        return await Answered(pending);
    }

    /// <summary>Those of these objects that any shard but one needs.</summary>
    public static async Task<string[]> FindNamedAsync(this IGrainFactory grains, string[] keys, int except)
    {
        var cluster = await grains.GetGrain<ICatalogGrain>(ICatalogGrain.ClusterOid).Read();
        var shards = cluster.All<TopologyDef>().Single().EveryShardEver().Where(shard => shard != except);
        return [.. (await Task.WhenAll(shards.Select(shard => grains.GetGrain<IShardGrain>(shard).FindNamed(keys))))
            .SelectMany(named => named)];
    }

    /// <summary>Turns the loss of a call into an error after which the client may try again.</summary>
    public static async ValueTask<T> Answered<T>(Task<T> call)
    {
        try
        {
            return await call;
        }
        catch (Exception error) when (Timeouts.IsLostCall(error))
        {
            throw Lost(error);
        }
    }

    public static SqlException Lost(Exception cause) => Failover.Error("part of the cluster did not answer", cause);

    // Calls are not ordered, so a stop may overtake what it is meant to stop.
    private static async Task StopUntilAnsweredAsync(Task pending, Func<Task> stop)
    {
        for (var isAnswered = false; !isAnswered;)
        {
            isAnswered = pending.IsCompleted;
            await stop();
            await pending.WaitAsync(Timeouts.Poll).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
