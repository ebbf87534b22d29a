using Granary.Engine.Catalogs;
using Granary.Engine.Serialization;
using Granary.Grains.Interfaces.Cluster;
using Granary.Storage.Log;

namespace Granary.Grains.Cluster;

/// <summary>A catalog and its log. Locks keep concurrent changes apart, so each applies to whatever version is newest.</summary>
internal sealed class CatalogLog : IParticipant
{
    public const string NamePrefix = "catalog-";

    private const long MaxLogBytes = 4 << 20;

    private readonly Dictionary<long, Committing> _committing = [];
    private readonly Func<Catalog, CatalogChange, Task> _changed;

    private CatalogLog(Catalog initial, Func<Catalog, CatalogChange, Task> changed) => (Catalog, _changed) = (initial, changed);

    public Journal Journal { get; private set; } = null!;

    public Catalog Catalog { get; private set; }

    /// <summary>
    /// A new log starts as <paramref name="initial"/>. Each commit ends by calling <paramref name="changed"/> with the version before it.
    /// </summary>
    public static async Task<CatalogLog> RecoverAsync(ILogStore logs, int oid, Catalog initial, Func<Catalog, CatalogChange, Task> changed)
    {
        var log = new CatalogLog(initial, changed);
        log.Journal = await Journal.RecoverAsync(
            logs, NamePrefix + oid, (bytes, timestamp) => log.Apply(TreeCodec.Decode<object>(bytes), timestamp));
        await log.Journal.StartAsync(TreeCodec.Encode(log.Catalog));
        return log;
    }

    /// <summary>Gives the committed catalog, without taking its log over.</summary>
    public static async Task<Catalog> ReadAsync(ILogStore logs, int oid)
    {
        var log = new CatalogLog(Catalog.Empty, (_, _) => Task.CompletedTask);
        await Journal.ReadAsync(logs, NamePrefix + oid, (bytes, timestamp) => log.Apply(TreeCodec.Decode<object>(bytes), timestamp));
        return log.Catalog;
    }

    /// <summary>Gives the catalog when the commits that are in progress now have ended.</summary>
    public async Task<Catalog> SettledAsync()
    {
        foreach (var committing in _committing.Values.ToArray())
        {
            await committing.Ended.Task;
        }

        return Catalog;
    }

    /// <summary>A change comes with its commit, and is encoded before anything is logged.</summary>
    public void Stage(long transaction, CatalogChange change) =>
        _committing.TryAdd(transaction, new Committing(change, TreeCodec.Encode(change)));

    public ValueTask FreezeAsync(long transaction) => default;

    public void Prepare(long transaction, int decider) =>
        Journal.Prepare(new PreparedChange(transaction, decider, _committing[transaction].Encoded));

    public ValueTask ValidateAsync(long transaction, long timestamp) => default;

    public void Commit(Decision decision) => Journal.Commit(decision, _committing[decision.Transaction].Encoded);

    public async Task FinishAsync(long transaction, long timestamp)
    {
        var prepared = Journal.Finish(transaction, timestamp);
        _committing.Remove(transaction, out var committing);
        var change = committing?.Change ?? (prepared is null ? null : TreeCodec.Decode<CatalogChange>(prepared.Change));
        var before = Catalog;
        if (change is not null && timestamp != 0)
        {
            Apply(change, timestamp);
        }

        committing?.Ended.SetResult();
        if (timestamp != 0)
        {
            await _changed(before, change ?? new CatalogChange([]));
        }
    }

    /// <summary>The image would lack a commit that is logged and not yet finished, so it waits for a quiet moment.</summary>
    public void CheckpointIfDue()
    {
        if (_committing.Count == 0 && Journal.IsLongerThan(MaxLogBytes))
        {
            Journal.Checkpoint(TreeCodec.Encode(Catalog));
        }
    }

    /// <summary>Fails those who wait for commits that will not end here.</summary>
    public void Abandon()
    {
        foreach (var committing in _committing.Values)
        {
            committing.Ended.SetException(Storage.StorageErrors.Restarted());
        }

        _committing.Clear();
    }

    private void Apply(object logged, long timestamp) => Catalog = logged as Catalog
        ?? ((CatalogChange)logged).CommittedAt(timestamp).ApplyTo(Catalog) with { Version = Catalog.Version + 1 };

    private sealed record Committing(CatalogChange Change, Bytes Encoded)
    {
        public TaskCompletionSource Ended { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
