using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Profiling;
using Granary.Engine.Execution.Sorting;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

internal sealed class RemoteOperator(Remote remote) : Operator(remote)
{
    private readonly PlanFragment _fragment = new(
        remote.Plan,
        remote.Plan.Steps().All(step => step is Project or Filter or Limit or TableScan { Leaves: [{ Access.FindsOneRow: true }] }),
        remote.Workers);

    /// <summary>Shards that send rows to each other must all run at once.</summary>
    private readonly bool _hasMotion = remote.Plan.Steps().Any(step => step is Motion);

    private readonly SortKeys _order = new(remote.Order, remote.Order.Length == 0 ? [] : Evaluator.LayoutOf(remote.Output()));
    private readonly Evaluator[] _arguments = Evaluator.CompileAll(remote.Arguments, []);
    private readonly Evaluator[] _route = Evaluator.CompileAll(remote.Route?.Key ?? [], []);
    private readonly SqlType[] _routeTypes = Array.ConvertAll(remote.Route?.Key ?? [], value => value.Type);

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        var arguments = new object?[_arguments.Length];
        for (var i = 0; i < arguments.Length; i++)
        {
            arguments[i] = await _arguments[i].ValueAsync(context);
        }

        var shards = remote.Route is { } route
            ? [route.Slots.ShardOf(ShardHash.Of(await Evaluator.EvaluateAllAsync(_route, Frame.Unit, context), _routeTypes, 1)[0])]
            : remote.Shards;
        var (transaction, bypassed) = (context.Session.Transaction, Settings.StorageSettings.BypassedCaches(context.Session.Settings));
        var input = context.Input with { Parameters = arguments, Bypassed = bypassed };
        var batches = shards is [var only]
            ? transaction.RunAsync(only, _fragment, input, context.Cancellation)
            : _hasMotion || context.Session.Settings.Get(Settings.PlannerSettings.SynchronizeSeqScans) ? ReadAhead(shards)
            : shards.ToAsyncEnumerable().SelectMany(shard => ReadAhead([shard]));
        await foreach (var batch in remote.Order.Length == 0
            ? Received(batches) : Merge(shards.Select(shard => Received(ReadAhead([shard])))))
        {
            yield return batch;
        }

        IAsyncEnumerable<Batch> ReadAhead(int[] sources) =>
            Streams.Interleave(sources, (shard, stop) => transaction.RunAsync(shard, _fragment, input, stop), context.Cancellation);

        IAsyncEnumerable<Batch> Received(IAsyncEnumerable<Batch> sent) =>
            remote.Probe == 0 ? sent : Profile.Of(context).ReceiveFrom(sent, Layout.Length);

        IAsyncEnumerable<Batch> Merge(IEnumerable<IAsyncEnumerable<Batch>> streams) => SortedMerge.Of(
            [.. streams.Select(stream => stream.Select(RowBlock.Of))],
            block => new KeyRows(
                Evaluator.Now(_order.ComparableAsync(new Frame(Layout.Length, block.Count, block.Read), context)), block.Count,
                remote.Order[^1].Order.Descending))
            .Select(block => new Frame(Layout.Length, block.Count, block.Read).ToBatch());
    }
}
