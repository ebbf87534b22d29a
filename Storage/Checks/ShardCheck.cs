using Granary.Storage.Log;
using Granary.Storage.Objects;
using Granary.Storage.Shards;

namespace Granary.Storage.Checks;

/// <summary>A shard as its log has it, read without taking the log from its owner.</summary>
public sealed class ShardCheck
{
    private readonly ShardState _state;

    private ShardCheck(ShardState state) => _state = state;

    /// <summary>The runs and indexes, hot and cold.</summary>
    public IReadOnlySet<StoredObject> Objects => field ??=
        _state.Stores.Values.SelectMany(store => store.Current.Runs).SelectMany(run => run.Descriptor.Objects).ToHashSet();

    /// <summary>Prepared changes count, for they may yet commit.</summary>
    public static async Task<ShardCheck> ReadAsync(StorageServices services, int number)
    {
        var state = new ShardState(services, number, clusterId: "");
        var replay = new ChangeReplay(state);
        foreach (var prepared in await Journal.ReadAsync(services.Logs, Shard.LogPrefix + number, replay.Apply))
        {
            replay.Apply(prepared.Change, long.MaxValue);
        }

        return new ShardCheck(state);
    }

    /// <summary>Reads all of an object, and says what is wrong; null if nothing is.</summary>
    public async Task<string?> VerifyAsync(StoredObject stored, CancellationToken cancellation)
    {
        try
        {
            await _state.Objects.ReadWholeAsync(stored, null, cancellation);
            return null;
        }
        catch (SqlException error)
        {
            return error.Message;
        }
    }
}
