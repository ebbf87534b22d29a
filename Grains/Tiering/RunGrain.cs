using System.Collections.Concurrent;
using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Interfaces.Tables;
using Granary.Storage.Objects;
using Granary.Storage.Runs;
using Granary.Storage.Shards;
using Orleans.Concurrency;
using Orleans.Placement;

namespace Granary.Grains.Tiering;

/// <summary>Reads a cold run by ranges, and keeps its footer and pages on the silo that its key's hash names.</summary>
[Reentrant, HashBasedPlacement, CollectionAgeLimit(Minutes = 5)]
public sealed class RunGrain(ColdStores stores, StorageServices storage) : Grain, IRunGrain
{
    private RunReader? _reader;
    private IObjectStore _store = null!;

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        _reader?.Forget();
        return Task.CompletedTask;
    }

    public async Task<RowSpan[]> Select(ColdRun run, ColumnBound[] bounds) => await (await OpenAsync(run)).SelectAsync(bounds, default);

    public async Task<Batch[]> Read(ColdRun run, RowSpan[] blocks, int[] ordinals)
    {
        var reader = await OpenAsync(run);
        return await Task.Run(async () =>
        {
            var columns = await reader.ReadAsync(blocks, ordinals, default);
            return blocks.Select((block, i) => new Batch(Array.ConvertAll(ordinals, ordinal => columns(i, ordinal)), block.Count)).ToArray();
        });
    }

    private async ValueTask<RunReader> OpenAsync(ColdRun run)
    {
        _store = stores.Open(new Tablespace(run.TablespaceOid, run.Location, run.Options));
        var stored = new StoredObject(run.TablespaceOid, this.GetPrimaryKeyString(), run.Length, run.FooterLength, Hash: 0);
        return _reader ??= await RunReader.OpenAsync(() => _store, stored, storage.Cache, default);
    }
}

/// <summary>A silo's clients of tablespaces. One is made anew when its options change.</summary>
public sealed class ColdStores(StorageServices storage)
{
    private readonly ConcurrentDictionary<int, (Tablespace Tablespace, IObjectStore Store)> _open = [];

    internal IObjectStore Open(Tablespace tablespace) => _open.TryGetValue(tablespace.Oid, out var known) && known.Tablespace.SameAs(tablespace)
        ? known.Store
        : (_open[tablespace.Oid] = (tablespace, tablespace.Open(storage.Files))).Store;
}

/// <summary>A shard's way to a <see cref="RunGrain"/>.</summary>
internal sealed class RemoteRunScanner(IGrainFactory grains, Tablespace tablespace, StoredObject data) : IRunScanner
{
    private readonly IRunGrain _grain = grains.GetGrain<IRunGrain>(data.Key);
    private readonly ColdRun _run = new(tablespace.Oid, tablespace.Location, tablespace.Options, data.Length, data.FooterLength);

    public ValueTask<RowSpan[]> SelectAsync(ColumnBound[] bounds, CancellationToken cancellation) =>
        ShardCalls.Answered(_grain.Select(_run, bounds).WaitAsync(cancellation));

    public async ValueTask<BlockColumns> ReadAsync(RowSpan[] blocks, int[] ordinals, CancellationToken cancellation)
    {
        var batches = await ShardCalls.Answered(_grain.Read(_run, blocks, ordinals).WaitAsync(cancellation));
        return (block, ordinal) => batches[block].Columns[Array.IndexOf(ordinals, ordinal)];
    }
}
