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

    public async Task<ColdReply> Select(ColdRun run, ColumnBound[] bounds)
    {
        var counters = ScanCounters.Current = new ScanCounters();
        return new ColdReply(await (await OpenAsync(run)).SelectAsync(bounds, default), [], Totals(counters));
    }

    public async Task<ColdReply> Read(ColdRun run, RowSpan[] blocks, int[] ordinals)
    {
        var counters = ScanCounters.Current = new ScanCounters();
        var reader = await OpenAsync(run);
        var batches = await Task.Run(async () =>
        {
            var columns = await reader.ReadAsync(blocks, ordinals, default);
            return blocks.Select((block, i) => new Batch(Array.ConvertAll(ordinals, ordinal => columns(i, ordinal)), block.Count))
                .ToArray();
        });
        return new ColdReply([], batches, Totals(counters));
    }

    private static long[] Totals(ScanCounters counters) => Array.ConvertAll(Enum.GetValues<ScanCount>(), counters.Take);

    private async ValueTask<RunReader> OpenAsync(ColdRun run)
    {
        _store = stores.Open(new Tablespace(run.TablespaceOid, run.Location, run.Options));
        var stored = new StoredObject(run.TablespaceOid, this.GetPrimaryKeyString(), run.Length, run.FooterLength, Hash: 0);
        return _reader ??= await RunReader.OpenAsync(() => _store, stored, storage.Cache, default);
    }
}
