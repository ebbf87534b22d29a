using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Interfaces.Tables;
using Granary.Storage.Pages;
using Granary.Storage.Runs;

namespace Granary.Grains.Tiering;

/// <summary>One scan's way to a <see cref="RunGrain"/>.</summary>
internal sealed class RemoteRunScanner(IGrainFactory grains, SiloAddress silo, ColdRunSource source) : IRunScanner
{
    private Bytes _unsentFooter = source.Footer;

    public async ValueTask<IBlockColumns> ReadAsync(RowSpan[] blocks, RowSpan[] ahead, int[] ordinals, CancellationToken cancellation)
    {
        var (tablespace, data) = (source.Store.Tablespace, source.Data);
        var call = grains.GetGrain<IRunGrain>(data.Key).Read(
            new ColdRun(tablespace.Oid, tablespace.Location, tablespace.Options, tablespace.Revision, data.Length, data.FooterLength),
            new ColdRead(blocks, ahead, ordinals, ColdReading.Current.Bypassed, _unsentFooter, silo.ToParsableString()));
        var reply = await ShardCalls.Answered(call.WaitAsync(cancellation));
        _unsentFooter = default;
        source.Traffic.Add(reply.Traffic);
        for (var count = 0; count < reply.Counts.Length; count++)
        {
            ScanCounters.Current?.Add((ScanCount)count, reply.Counts[count]);
        }

        return reply.Undecoded as IBlockColumns ?? new Decoded(reply.Batches, ordinals);
    }

    private sealed class Decoded(Batch[] batches, int[] ordinals) : IBlockColumns
    {
        public Column Read(int block, int ordinal) => batches[block].Columns[Array.IndexOf(ordinals, ordinal)];
    }
}
