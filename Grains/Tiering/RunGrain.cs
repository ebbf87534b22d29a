using Granary.Grains.Interfaces.Tables;
using Granary.Storage.Objects;
using Granary.Storage.Pages;
using Granary.Storage.Shards;
using Orleans.Concurrency;
using Orleans.Placement;

namespace Granary.Grains.Tiering;

/// <summary>Reads a cold run by ranges, and keeps its pages on the silo that its key's hash names.</summary>
[Reentrant, HashBasedPlacement, CollectionAgeLimit(Minutes = 5)]
public sealed class RunGrain(StorageServices storage, ILocalSiloDetails silo) : Grain, IRunGrain
{
    private readonly ColdRunHost _host = new(storage.Cache);

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        _host.Forget();
        return Task.CompletedTask;
    }

    public Task<ColdReply> Read(ColdRun run, ColdRead read)
    {
        var data = new StoredObject(run.TablespaceOid, this.GetPrimaryKeyString(), run.Length, run.FooterLength, Hash: 0);
        var store = storage.Cold.Open(new Tablespace(run.TablespaceOid, run.Location, run.Options, run.Revision));
        return Task.Run(() => ReadAsync(store, data, read));
    }

    public Task Forget()
    {
        DeactivateOnIdle();
        return Task.CompletedTask;
    }

    private async Task<ColdReply> ReadAsync(ColdStore store, StoredObject data, ColdRead read)
    {
        var counters = ScanCounters.Current = new ScanCounters();
        ColdReading.Current = new ColdReading(read.Bypassed);
        var reader = await _host.OpenAsync(store, data, read.Footer);
        var columns = await reader.ReadAsync(read.Blocks, read.Ahead, read.Ordinals, default);
        var isLocal = read.Silo == silo.SiloAddress.ToParsableString();
        Batch[] batches = isLocal ? [] : [.. read.Blocks.Select(Decode)];
        var counts = Array.ConvertAll(Enum.GetValues<ScanCount>(), counters.Take);
        return new ColdReply(batches, isLocal ? columns : null, counts, _host.Traffic.Read(reset: true));

        Batch Decode(RowSpan block, int i) => new(Array.ConvertAll(read.Ordinals, ordinal => columns.Read(i, ordinal)), block.Count);
    }
}
