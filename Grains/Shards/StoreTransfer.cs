using System.Runtime.CompilerServices;
using Granary.Engine.Execution;
using Granary.Engine.Transactions;
using Granary.Grains.Interfaces.Shards;
using Granary.Storage.Moves;
using Granary.Storage.Shards;

namespace Granary.Grains.Shards;

/// <summary>Runs a <see cref="MoveFragment"/>. A run goes whole to a shard that gets most of it, and other rows are copied.</summary>
internal sealed class StoreTransfer(int number, Shard shard, FragmentRequest request, MoveFragment move, IGrainFactory grains)
{
    private const int StepRows = 8192;

    /// <summary>Far below Orleans' limit on a message.</summary>
    private const long MaxCallBytes = 8 << 20;

    private readonly Caller _caller = request.Caller with { Epoch = 0 };

    public async IAsyncEnumerable<Batch> RunAsync([EnumeratorCancellation] CancellationToken cancellation)
    {
        Snapshot? now = request.Input.Snapshot;
        var (shown, hidden) = move.Removes ? (move.Since, now) : (now, move.Since);
        int[] ordinals = move.Removes ? [RowBlock.RowId] : [.. Enumerable.Range(0, move.From.Columns.Length), RowBlock.RowId];
        await foreach (var rows in shard.Exports.ReadAsync(request.Caller, move.From.Shape(), shown, hidden, cancellation))
        {
            var shares = await SplitAsync(rows, cancellation);
            foreach (var (target, positions) in shares.Where(share => Adopts(rows, share.Value.Count)).ToArray())
            {
                await ShardCalls.Answered(Shard(target).Adopt(_caller, move.To, number, rows.Offer([.. positions])));
                shares.Remove(target);
            }

            foreach (var (target, step) in shares.SelectMany(share => share.Value.Chunk(StepRows), (share, step) => (share.Key, step)))
            {
                cancellation.ThrowIfCancellationRequested();
                await SendAsync(target, new Batch(await rows.TakeAsync(ordinals, step, cancellation), step.Length));
            }

            yield return new Batch([], rows.Positions.Length);
        }
    }

    /// <summary>A cold run is not copied even if most of it is deleted.</summary>
    private bool Adopts(ExportedRows rows, int share) => move is { Removes: false, KeepsRuns: true } && rows.Run is { } run
        && (share * 2L > run.Rows || (run.IsCold && move.Since is null && share * 2L > rows.Positions.Length));

    private async Task<Dictionary<int, List<int>>> SplitAsync(ExportedRows rows, CancellationToken cancellation)
    {
        var (shares, ordinals) = (new Dictionary<int, List<int>>(), move.RoutingOrdinals());
        foreach (var step in rows.Positions.Chunk(StepRows))
        {
            var routing = ordinals.Length == 0 ? [] : await rows.TakeAsync(ordinals, step, cancellation);
            foreach (var (target, group) in move.Route(routing, step.Length, number))
            {
                shares.TryAdd(target, []);
                shares[target].AddRange(group.Select(row => step[row]));
            }
        }

        return shares;
    }

    /// <summary>The rows' ids are their last column.</summary>
    private async Task SendAsync(int target, Batch rows)
    {
        if (rows.Count > 1 && rows.EstimateSize() > MaxCallBytes)
        {
            await SendAsync(target, rows.Take([.. Enumerable.Range(0, rows.Count / 2)]));
            await SendAsync(target, rows.Take([.. Enumerable.Range(rows.Count / 2, rows.Count - (rows.Count / 2))]));
            return;
        }

        var ids = rows.Columns[^1].As<long>().Values[..rows.Count];
        await ShardCalls.Answered(Shard(target).Receive(_caller, move.Removes
            ? new TableChange(move.To) { Removed = new RowAddresses(ids, new long[ids.Length]) }
            : new TableChange(move.To) { Inserted = new Batch(rows.Columns[..^1], rows.Count), InsertedIds = ids }));
    }

    private IShardGrain Shard(int target) => grains.GetGrain<IShardGrain>(target);
}
