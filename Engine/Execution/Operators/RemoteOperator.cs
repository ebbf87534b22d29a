using System.Threading.Channels;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

/// <summary>A plan as it is sent to a shard. Within a silo it passes by reference, and so is compiled only once.</summary>
public sealed record PlanFragment(PlanNode Plan, bool LooksUpKey) : Fragment
{
    private Operator? _compiled;

    public override bool IsPointRead => LooksUpKey;

    public override IAsyncEnumerable<Batch> Run(IShardReader shard, FragmentInput input, CancellationToken cancellation) =>
        (_compiled ??= Operator.Compile(Plan)).Run(new RunContext(input, shard, cancellation));
}

internal sealed class RemoteOperator(Remote remote) : Operator(remote)
{
    private readonly PlanFragment _fragment = new(remote.Plan, LooksUpKey(remote.Plan));
    private readonly Evaluator[] _arguments = Evaluator.CompileAll(remote.Arguments, []);
    private readonly Evaluator[] _route = Evaluator.CompileAll(remote.Route?.Key ?? [], []);

    /// <summary>The batches of several streams as they come. Each is read only a little ahead of the consumer.</summary>
    public static async IAsyncEnumerable<Batch> Interleave(
        IEnumerable<Func<CancellationToken, IAsyncEnumerable<Batch>>> streams, RunContext context)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(context.Cancellation);
        var queue = Channel.CreateBounded<Batch>(new BoundedChannelOptions(4) { SingleReader = true });
        var pumps = Task.WhenAll(streams.Select(async stream =>
        {
            try
            {
                await foreach (var batch in stream(stop.Token))
                {
                    await queue.Writer.WriteAsync(batch, stop.Token);
                }
            }
            catch (Exception fault)
            {
                // The consumer rethrows the first fault; those that its stopping causes in other streams have nobody to hear them.
                queue.Writer.TryComplete(fault);
            }
        }));
        _ = pumps.ContinueWith(_ => queue.Writer.TryComplete(), CancellationToken.None, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
        try
        {
            await foreach (var batch in queue.Reader.ReadAllAsync(CancellationToken.None))
            {
                yield return batch;
            }
        }
        finally
        {
            await stop.CancelAsync();
            await pumps;
        }
    }

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        var arguments = new object?[_arguments.Length];
        for (var i = 0; i < arguments.Length; i++)
        {
            arguments[i] = await _arguments[i].ValueAsync(context);
        }

        var shards = remote.Shards;
        if (remote.Route is { } route)
        {
            var key = await Evaluator.EvaluateAllAsync(_route, Frame.Unit, context);
            shards = [route.Slots.ShardOf(ShardHash.Of(key, Array.ConvertAll(route.Key, value => value.Type), 1)[0])];
        }

        var (transaction, input) = (context.Session.Transaction, new FragmentInput(context.Snapshot, context.Format, arguments));
        var batches = shards is [var only]
            ? transaction.RunAsync(only, _fragment, input, context.Cancellation)
            : Interleave(shards.Select<int, Func<CancellationToken, IAsyncEnumerable<Batch>>>(
                shard => stop => transaction.RunAsync(shard, _fragment, input, stop)), context);
        await foreach (var batch in batches)
        {
            yield return batch;
        }
    }

    private static bool LooksUpKey(PlanNode plan) => plan.Steps().All(step => step switch
    {
        TableScan { Leaves: [{ Access: { Index.IsUnique: true } access }] } =>
            access.Conditions.Length == access.Index.Parts.Length
            && Array.TrueForAll(access.Conditions, conditions => conditions is [Expressions.Comparison { Op: Expressions.CompareOp.Equal }]),
        _ => step is Project or Filter or Limit,
    });
}
