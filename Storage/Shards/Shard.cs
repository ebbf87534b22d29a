using Granary.Storage.Log;
using Granary.Storage.Moves;
using Granary.Storage.Scans;
using Granary.Storage.Transactions;
using Granary.Storage.Upkeep;
using Granary.Storage.Writes;

namespace Granary.Storage.Shards;

/// <summary>One shard's rows, under one owner. Any thread may call it, and no call waits for a lock: it says who holds it.</summary>
public sealed class Shard : IAsyncDisposable
{
    public const string LogPrefix = "shard-";

    private readonly ShardState _state;

    private Shard(ShardState state)
    {
        _state = state;
        (Scans, Writes, Locking, Commits) = (new(state), new(state), new(state), new(state));
        (Upkeep, Rewrites, Moves, Indexes) = (new(state), new(state), new(state), new(state));
        (Exports, Adoptions, Sharing) = (new(state), new(state), state.Sharing = new(state));
    }

    public ShardScans Scans { get; }

    public ShardWrites Writes { get; }

    public ShardLocking Locking { get; }

    public ShardCommits Commits { get; }

    public ShardUpkeep Upkeep { get; }

    public RunRewrites Rewrites { get; }

    public RunMoves Moves { get; }

    public IndexBuilds Indexes { get; }

    public StoreExports Exports { get; }

    public RunAdoptions Adoptions { get; }

    public SharedObjects Sharing { get; }

    public Files.IFileSystem Files => _state.Services.Files;

    public long Epoch => _state.Journal.Epoch;

    /// <summary>False once its log has failed. Only a new owner, which replays the log, can go on.</summary>
    public bool IsRunning => _state.IsRunning;

    /// <summary>
    /// Takes a shard over and replays its log. Before anything else, the owner must finish each transaction that the journal has
    /// as prepared, and then call <see cref="ShardUpkeep.FindGarbageAsync"/>.
    /// </summary>
    public static async Task<Shard> RecoverAsync(StorageServices services, int number, string clusterId)
    {
        var state = new ShardState(services, number, clusterId);
        state.Journal = await Journal.RecoverAsync(services.Logs, LogPrefix + number, new ChangeReplay(state).Apply);
        try
        {
            // An empty shard would delete the runs as garbage.
            if (state.Journal.IsNew && await state.Objects.Hot.ListAsync(CancellationToken.None) is [_, ..])
            {
                throw StorageErrors.Damaged(LogPrefix + number, "the log is missing or empty, though the shard has runs");
            }
        }
        catch
        {
            await state.Journal.DisposeAsync();
            throw;
        }

        state.SkipReservedRowIds();
        await state.Journal.StartAsync(ChangeWriter.Image(state));
        return new Shard(state);
    }

    public ValueTask DisposeAsync()
    {
        lock (_state.Gate)
        {
            _state.Close();
            foreach (var open in _state.Transactions.All)
            {
                open.Abandon();
            }

            foreach (var store in _state.Stores.Values)
            {
                _state.Services.CountLoadBytes(-store.Loads.Sum(load => load.Size));
                store.Loads.Clear();
                Array.ForEach(store.Current.Runs, run => run.Forget());
            }
        }

        return _state.Journal.DisposeAsync();
    }
}
