using System.Runtime.CompilerServices;
using Granary.Engine.Execution.Operators;
using Granary.Engine.Execution.Profiling;
using Granary.Engine.Execution.Scanning;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution;

/// <summary>A plan as it is sent to a shard. Within a silo it passes by reference, and so is compiled only once.</summary>
public sealed record PlanFragment(PlanNode Plan, bool LooksUpKey = false, int Workers = 1) : Fragment
{
    private Operator? _compiled;

    public override bool IsPointRead => LooksUpKey;

    public override IEnumerable<int> Sources() => Plan.Steps().OfType<Motion>().SelectMany(motion => motion.Sources).Distinct();

    public override IAsyncEnumerable<Batch> Run(IShardReader shard, FragmentInput input, CancellationToken cancellation) =>
        Workers == 1 ? RunAlone(new RunContext(input, shard, cancellation)) : RunInParallel(shard, input, cancellation);

    private IAsyncEnumerable<Batch> RunAlone(RunContext context)
    {
        var rows = (_compiled ??= Operator.Compile(Plan)).Run(context);
        return Plan.Probe == 0 ? rows : Profile.Of(context).SendWith(rows, _compiled.Layout.Length);
    }

    private async IAsyncEnumerable<Batch> RunInParallel(
        IShardReader shard, FragmentInput input, [EnumeratorCancellation] CancellationToken cancellation)
    {
        await using var scan = new SharedScan();
        async IAsyncEnumerable<Batch> Work(int worker, [EnumeratorCancellation] CancellationToken stop)
        {
            await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            var context = new RunContext(input, shard, stop).Bind(SharedScan.Variable, scan);
            await foreach (var batch in RunAlone(context.Bind(SharedScan.BucketsVariable, new BucketShare(worker, Workers))))
            {
                yield return batch;
            }
        }

        await foreach (var batch in Streams.Interleave(Enumerable.Range(0, Workers), Work, cancellation))
        {
            yield return batch;
        }
    }
}
