using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

/// <summary>
/// Pulls rows straight from other shards. The shards of one silo get the same <see cref="FragmentInput"/>, and through it share one pull.
/// </summary>
internal sealed class MotionOperator(Motion motion) : Operator(motion)
{
    private static readonly ConditionalWeakTable<FragmentInput, ConcurrentDictionary<int, Lazy<Task<Dictionary<int, List<Batch>>>>>> Pulls =
        [];

    private readonly PlanFragment _source = new(motion.Input);
    private readonly Evaluator[] _key = Evaluator.CompileAll(motion.Key, Evaluator.LayoutOf(motion.Input.Output()));
    private readonly SqlType[] _keyTypes = Array.ConvertAll(motion.Key, value => value.Type);

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        var pull = Pulls.GetOrCreateValue(context.Input).GetOrAdd(motion.Id, _ => new(() => PullAsync(context)));
        foreach (var batch in (await pull.Value).GetValueOrDefault(motion.Slots is null ? 0 : context.Shard.Shard) ?? [])
        {
            context.Cancellation.ThrowIfCancellationRequested();
            yield return batch;
        }
    }

    /// <summary>The rows for each shard, or under zero for all.</summary>
    private async Task<Dictionary<int, List<Batch>>> PullAsync(RunContext context)
    {
        var shares = new Dictionary<int, List<Batch>>();
        var batches = Streams.Interleave(motion.Sources, (shard, stop) =>
            context.Shard.RunAsync(shard, _source, context.Input, stop), context.Cancellation);
        await foreach (var batch in motion.Probe == 0 ? batches : Profiling.Profile.Of(context).ReceiveFrom(batches, Layout.Length))
        {
            var key = await Evaluator.EvaluateAllAsync(_key, new Frame(batch), context);
            foreach (var (shard, rows) in motion.Slots is null ? [(0, [])] : ShardHash.Split(motion.Slots, key, _keyTypes, batch.Count))
            {
                shares.TryAdd(shard, []);
                shares[shard].Add(shard == 0 ? batch : batch.Take(rows));
            }
        }

        return shares;
    }
}
