using Granary.Engine.Backups;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Spilling;
using Granary.Grains.Backups;
using Granary.Grains.Interfaces.Shards;
using Granary.Storage.Scans;
using Granary.Storage.Shards;

namespace Granary.Grains.Shards;

/// <summary>A shard as one fragment sees it.</summary>
internal sealed class ShardReader(int number, Shard shard, FragmentRequest request, IGrainFactory grains, QueryMemory memory) : IShardReader
{
    public int Shard => number;

    public QueryMemory Memory => memory;

    public IAsyncEnumerable<RowBlock> Scan(TableDef leaf, ScanLimits limits, CancellationToken cancellation) =>
        shard.Scans.ScanAsync(leaf.Shape(), limits, request.Input.Snapshot, cancellation);

    public IAsyncEnumerable<StoredRange> Ranges(TableDef leaf, int[] ordinals, Func<long, bool> wantsRun, CancellationToken cancellation) =>
        shard.Scans.RangesAsync(leaf.Shape(), ordinals, wantsRun, request.Input.Snapshot, cancellation);

    public StoreSize[] Measure(int storageId) => shard.Scans.Measure(storageId, request.Input.Snapshot);

    public void Announce(TableDef leaf, ScanLimits limits, CancellationToken cancellation) =>
        shard.Scans.Announce(leaf.Shape(), limits, request.Input.Snapshot, cancellation);

    public IAsyncEnumerable<Batch> RunAsync(int shard, Fragment fragment, FragmentInput input, CancellationToken cancellation) =>
        grains.GetGrain<IShardGrain>(shard).RunAsync(request.Caller with { Epoch = 0 }, fragment, input, observe: null, cancellation);

    public IAsyncEnumerable<Batch> Perform(StorageFragment work, CancellationToken cancellation) => work switch
    {
        BackupFragment backup => new StoreBackup(number, shard, request, grains).WriteAsync(backup, cancellation),
        RestoreFragment restore => new StoreBackup(number, shard, request, grains).ReadAsync(restore, cancellation),
        _ => new StoreTransfer(number, shard, request, (MoveFragment)work, grains).RunAsync(cancellation),
    };
}
