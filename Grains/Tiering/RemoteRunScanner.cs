using Granary.Grains.Interfaces.Shards;
using Granary.Grains.Interfaces.Tables;
using Granary.Storage.Objects;
using Granary.Storage.Runs;

namespace Granary.Grains.Tiering;

/// <summary>A shard's way to a <see cref="RunGrain"/>.</summary>
internal sealed class RemoteRunScanner(IGrainFactory grains, Tablespace tablespace, StoredObject data) : IRunScanner
{
    private readonly IRunGrain _grain = grains.GetGrain<IRunGrain>(data.Key);
    private readonly ColdRun _run = new(tablespace.Oid, tablespace.Location, tablespace.Options, data.Length, data.FooterLength);

    public async ValueTask<RowSpan[]> SelectAsync(ColumnBound[] bounds, CancellationToken cancellation) =>
        (await CountedAsync(_grain.Select(_run, bounds), cancellation)).Blocks;

    public async ValueTask<BlockColumns> ReadAsync(RowSpan[] blocks, int[] ordinals, CancellationToken cancellation)
    {
        var reply = await CountedAsync(_grain.Read(_run, blocks, ordinals), cancellation);
        return (block, ordinal) => reply.Batches[block].Columns[Array.IndexOf(ordinals, ordinal)];
    }

    private static async ValueTask<ColdReply> CountedAsync(Task<ColdReply> call, CancellationToken cancellation)
    {
        var reply = await ShardCalls.Answered(call.WaitAsync(cancellation));
        for (var count = 0; count < reply.Counts.Length; count++)
        {
            ScanCounters.Current?.Add((ScanCount)count, reply.Counts[count]);
        }

        return reply;
    }
}
