using System.Collections.Concurrent;
using Granary.Grains.Interfaces.Commits;

namespace Granary.Grains.Interfaces.Shards;

/// <summary>A shard in the caller's own silo. Any thread may call it, and none is changed on the way.</summary>
public interface INearShard
{
    IShardRows Rows { get; }

    /// <summary>False while it may have a successor.</summary>
    bool IsOwner { get; }

    /// <summary>Runs a fragment that looks up a few keys to its end.</summary>
    ValueTask<FragmentReply> ReadAsync(FragmentRequest request, CancellationToken cancellation);

    Task Commit(CommitRequest request);
}

/// <summary>
/// The shards that this silo serves. A short statement calls them directly, because a grain call's two changes of thread cost as
/// much as all the rest of it. Whatever is not found here goes to the grain.
/// </summary>
public sealed class NearShards
{
    private readonly ConcurrentDictionary<int, INearShard> _shards = [];

    public INearShard? Find(int number) => _shards.TryGetValue(number, out var shard) && shard.IsOwner ? shard : null;

    public void Offer(int number, INearShard shard) => _shards[number] = shard;

    public void Withdraw(int number, INearShard shard) => _shards.TryRemove(KeyValuePair.Create(number, shard));
}
