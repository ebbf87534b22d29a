using Granary.Storage.Shards;

namespace Granary.Storage.Moves;

/// <summary>Keeps an object until the last store that names it, on any shard, has let go of it.</summary>
public sealed class SharedObjects
{
    /// <summary>An object that passes between two other shards might be missed by one round of questions.</summary>
    private const int Rounds = 2;

    private readonly ShardState _shard;

    internal SharedObjects(ShardState shard) => _shard = shard;

    /// <summary>Asks <see cref="NamedAsync"/> of all other shards that there have ever been.</summary>
    public Func<string[], Task<string[]>>? AskOthers { get; set; }

    /// <summary>Those of the keys that this shard needs. It holds to the answer across a crash.</summary>
    public async Task<string[]> NamedAsync(string[] keys)
    {
        var named = Named(keys);
        await _shard.Journal.FlushAsync();
        return [.. named];
    }

    /// <summary>Takes out of the list what some store still needs. If that is another shard's, deleting it is left to that shard.</summary>
    internal async Task SpareAsync(List<ObjectName> garbage)
    {
        var own = Named(garbage.Select(name => name.Key));
        garbage.RemoveAll(name => own.Contains(name.Key));
        for (var round = 0; round < Rounds && AskOthers is not null && garbage.FindAll(name => name.IsCold) is [_, ..] cold; round++)
        {
            var asking = AskOthers([.. cold.Select(name => name.Key)]);
            await ((Task)asking).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
            if (!asking.IsCompletedSuccessfully)
            {
                garbage.RemoveAll(name => name.IsCold);
                cold.ForEach(_shard.Objects.Deletable.Enqueue);
                return;
            }

            var others = (await asking).ToHashSet();
            garbage.RemoveAll(name => others.Contains(name.Key));
            HandOver(cold.FindAll(name => others.Contains(name.Key)));
        }

        // An adoption may have come while the others were asked.
        own = Named(garbage.Select(name => name.Key));
        garbage.RemoveAll(name => own.Contains(name.Key));
    }

    private void HandOver(List<ObjectName> names)
    {
        names.ForEach(name => _shard.Objects.Deletable.Enqueue(name.Footer));
        lock (_shard.Gate)
        {
            _shard.Objects.Doomed.ExceptWith(names);
            _shard.Journal.Record(new ChangeWriter().Objects(ChangeStep.Deleted, names).ToBytes());
        }
    }

    private HashSet<string> Named(IEnumerable<string> keys)
    {
        var asked = keys.ToHashSet();
        lock (_shard.Gate)
        {
            return [.. _shard.Stores.Values.Concat(_shard.Dropped).SelectMany(store => store.ReachableRuns)
                .SelectMany(run => run.Descriptor.Objects).Select(stored => stored.Key).Where(asked.Contains)];
        }
    }
}
