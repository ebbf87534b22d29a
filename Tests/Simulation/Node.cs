using Granary.Engine.Catalogs;
using Granary.Grains.Cluster;
using Granary.Grains.Commits;
using Granary.Grains.Interfaces.Commits;
using Granary.Storage.Files;
using Granary.Storage.Log;
using Granary.Storage.Objects;
using Granary.Storage.Shards;

namespace Granary.Tests.Simulation;

/// <summary>One life of a shard, or with number zero of the catalog. It joins the product's parts as a grain does.</summary>
internal sealed class Node
{
    public const string Folder = "/data";

    private readonly World _world;
    private readonly TaskCompletionSource _death = new();
    private CatalogLog? _catalog;

    public Node(World world, int number)
    {
        (_world, Number) = (world, number);
        var files = new NodeFiles(world, this, world.Disks[number]);
        var logs =
            new FileLogStore(files, $"{Folder}/logs", new DiskRoom(files, Folder)) { GrowthBytes = 2048, Scheduler = world.Loop.Disk };
        Services = new StorageServices(files, Folder, 64 << 20, logs, HotStore) { MinLoadRows = 32, Scheduler = world.Loop.Disk };

        IObjectStore HotStore(string name) =>
            new FolderStore(
                name == Shard.LogPrefix + number ? files : new NodeFiles(world, this, world.Disks[name[^1] - '0']), $"{Folder}/runs");
    }

    public int Number { get; }

    public StorageServices Services { get; }

    public Shard Shard { get; private set; } = null!;

    /// <summary>Null until the log is replayed.</summary>
    public IParticipant Participant { get; private set; } = null!;

    public Decider Decider { get; private set; } = null!;

    public bool IsRecovered { get; private set; }

    public bool IsDead => Death.IsCompleted;

    public Task Death => _death.Task;

    /// <summary>Half of all crashes take the power with them. The others leave what was not synced in the system's cache.</summary>
    public void Crash()
    {
        if (!IsDead && _world.Strikes(0.5, "power cuts"))
        {
            _world.Disks[Number] = _world.Disks[Number].CutPower(_world.Loop.Random);
        }

        Kill();
    }

    public void Kill()
    {
        // What waits for the death runs later, and not within the write that met it.
        using var detached = new DeferredContinuations();
        _death.TrySetResult();
    }

    public async Task LiveAsync()
    {
        var grains = GrainProxy.Factory(_world, this);
        if (Number == 0)
        {
            _catalog = await CatalogLog.RecoverAsync(Services.Logs, 0, Catalog.Empty, (_, _) => Task.CompletedTask);
        }
        else
        {
            Shard = await Shard.RecoverAsync(Services, Number, "simulated");
            Shard.Sharing.AskOthers = keys =>
                _world.Network.CallAsync(this, World.OtherShard(Number), other => other.Shard.Sharing.NamedAsync(keys));
        }

        Participant = _catalog ?? (IParticipant)Shard.Commits;
        Decider = new Decider(Participant, grains, _world.Clock, _world.Loop.Time);
        var doubts = new Doubts(Participant, grains, _world.Loop.Time);
        await Granary.Grains.Interfaces.Retries.UntilAnsweredAsync(
            () => IsDead ? Task.CompletedTask : doubts.ResolveAllAsync(), _world.Loop.Time);
        await (Shard?.Upkeep.FindGarbageAsync() ?? Task.CompletedTask);
        for (IsRecovered = true; !IsDead && !Participant.Journal.HasFailed; await _world.Loop.PauseAsync(300))
        {
            _world.Start(Decider.FlushAsync, this);
            _world.Start(Decider.ConfirmAsync, this);
            _world.Start(doubts.ResolveStaleAsync, this);
            Array.ForEach([.. (Shard?.Commits.Active() ?? []).Where(_world.Abandoned.Contains)], orphan => Shard!.Commits.Abort(orphan));
        }
    }

    public Task CommitAsync(CommitRequest request)
    {
        _catalog?.Stage(request.Transaction, request.Decider.Change!);
        return Decider.CommitAsync(request);
    }

    public Task<Catalog> ReadCatalogAsync() => _catalog!.SettledAsync();

    /// <summary>A task's continuation runs at once only in the context that it awaited in.</summary>
    private sealed class DeferredContinuations : IDisposable
    {
        private readonly SynchronizationContext? _context = SynchronizationContext.Current;

        public DeferredContinuations() => SynchronizationContext.SetSynchronizationContext(null);

        public void Dispose() => SynchronizationContext.SetSynchronizationContext(_context);
    }
}
