using System.Runtime.CompilerServices;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Spilling;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

/// <summary>
/// Pulls rows straight from other shards. The shards of one silo get the same <see cref="FragmentInput"/>, and through it share one pull.
/// </summary>
internal sealed class MotionOperator(Motion motion) : Operator(motion)
{
    /// <summary>A pull this small outlives its readers, for a shard that comes later. A larger one is then made again.</summary>
    private const long KeptBytes = 1 << 20;

    private static readonly ConditionalWeakTable<FragmentInput, Dictionary<int, Pull>> Pulls = [];

    private readonly PlanFragment _source = new(motion.Input);
    private readonly Evaluator[] _key = Evaluator.CompileAll(motion.Key, Evaluator.LayoutOf(motion.Input.Output()));
    private readonly SqlType[] _keyTypes = Array.ConvertAll(motion.Key, value => value.Type);

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        var (pulls, pull, scratch) = (Pulls.GetOrCreateValue(context.Input), default(Pull), context.Scratch);
        context = context.With(null);
        lock (pulls)
        {
            pull = pulls.GetValueOrDefault(motion.Id)
                ?? (pulls[motion.Id] = new Pull(new Spool(context), filled => FillAsync(filled, context)));
            pull.Readers++;
        }

        try
        {
            await pull.Filled;
            foreach (var number in pull.Shares.GetValueOrDefault(motion.Slots is null ? 0 : context.Shard.Shard) ?? [])
            {
                context.Cancellation.ThrowIfCancellationRequested();
                scratch?.Reset();
                yield return pull.Rows[number];
            }
        }
        finally
        {
            lock (pulls)
            {
                if (--pull.Readers == 0 && (pull.Bytes > KeptBytes || context.Input.WorkMemory > 0))
                {
                    pulls.Remove(motion.Id);
                    pull.Rows.Dispose();
                }
            }
        }
    }

    private async Task FillAsync(Pull pull, RunContext context)
    {
        var batches = Streams.Interleave(motion.Sources, (shard, stop) =>
            context.Shard.RunAsync(shard, _source, context.Input, stop), context.Cancellation);
        await foreach (var batch in motion.Probe == 0 ? batches : Profiling.Profile.Of(context).ReceiveFrom(batches, Layout.Length))
        {
            var key = await Evaluator.EvaluateAllAsync(_key, new Frame(batch), context);
            foreach (var (shard, rows) in motion.Slots is null ? [(0, [])] : ShardHash.Split(motion.Slots, key, _keyTypes, batch.Count))
            {
                var share = shard == 0 ? batch : batch.Take(rows);
                pull.Shares.TryAdd(shard, []);
                pull.Shares[shard].Add(pull.Rows.Add(share));
                pull.Bytes += share.EstimateSize();
            }
        }
    }

    private sealed class Pull
    {
        private readonly Lazy<Task> _filled;

        public Pull(Spool rows, Func<Pull, Task> fill) => (Rows, _filled) = (rows, new(() => fill(this)));

        public Spool Rows { get; }

        public Task Filled => _filled.Value;

        /// <summary>The numbers of the batches for each shard, or under zero for all.</summary>
        public Dictionary<int, List<int>> Shares { get; } = [];

        public long Bytes { get; set; }

        public int Readers { get; set; }
    }
}
