using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Operators;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;

namespace Granary.Engine.TimeSeries;

/// <summary>Makes rows of a continuous view's state table from the rows of one leaf.</summary>
internal sealed class ContinuousPartials
{
    /// <summary>The ids below are the leaf's ordinals.</summary>
    private const int FirstOwnId = 10_000;

    private static readonly ColumnRef Given = new(FirstOwnId - 1, BuiltinTypes.Void);

    private readonly TableDef _leaf;
    private readonly Expr? _filter;
    private readonly Aggregate _aggregate;
    private readonly ScanColumn[] _columns;
    private readonly Operator _added;
    private readonly Operator _removed;

    public ContinuousPartials(Catalog catalog, ContinuousDef kept, TableDef leaf)
    {
        var (table, id) = (catalog.Get<TableDef>(kept.TableOid), FirstOwnId);
        Expr Own(Expr expr) => expr.Translate(table, leaf);
        (Kept, _leaf, _filter) = (kept, leaf, kept.Filter.MapOptional(Own));
        _columns =
            [.. kept.Expressions().SelectMany(expr => Own(expr).ColumnIds()).Distinct().Select(i => new ScanColumn(leaf.Read(i), i))];
        _aggregate = new Aggregate(
            new BufferScan(Given, "written", _columns).Where([_filter]),
            [.. kept.Keys.Select(key => new Computed(new ColumnRef(id++, key.Type), Own(key)))],
            [.. kept.Calls.Select(
                call => call.Map(Own) with { States = Array.ConvertAll(StateTypesOf(call), type => new ColumnRef(id++, type)) })],
            AggregatePhase.Partial);
        (_added, _removed) = (Operator.Compile(_aggregate), Operator.Compile(_aggregate with { Calls = [] }));
    }

    public ContinuousDef Kept { get; }

    public static SqlType[] StateTypesOf(AggregateCall call) =>
        call.Function.StateTypes!(Array.ConvertAll(call.Arguments, argument => argument.Type));

    /// <summary>A condition that these values pass; null if none can say that.</summary>
    public static InArray? Among(Expr key, Column values) =>
        key.Type is { Element: null, Array: { } array } && Selections.Where(values.Length, values.IsNull) is []
            ? new InArray(key, new Constant(ArrayValue.Of(values.Flatten()), array))
            : null;

    /// <summary>Partial results for rows that were added; for rows that were removed, a mark for each of their groups.</summary>
    public IAsyncEnumerable<Batch> Of(Batch rows, bool areRemoved, RunContext context) => (areRemoved ? _removed : _added)
        .RunOver(Given.Id, AsyncEnumerable.Repeat(rows, 1), context).Select(groups => Complete(groups, areRemoved));

    /// <summary>Partial results for the stored rows: of all groups, or of at least those whose <paramref name="keys"/> are given.</summary>
    public async IAsyncEnumerable<Batch> ReadAsync(
        Batch? keys, RunContext context, [EnumeratorCancellation] CancellationToken cancellation = default)
    {
        // The view's condition comes first, because it may guard the keys against errors.
        var wanted = keys?.Columns.Zip(_aggregate.Keys, (values, key) => Among(key.Value, values)) ?? [];
        var scan = new TableScan(_leaf, _leaf.Name, _columns, [new ScanLeaf(_leaf, null, [])])
        {
            Filter = Conditions.All(wanted.Prepend(_filter)),
        };
        var fragment = new PlanFragment(_aggregate with { Input = scan });
        var shards = _leaf.Distribution.DistinctShards();
        await foreach (var groups in Streams.Interleave(
            shards, (shard, stop) => context.Session.Transaction.RunAsync(shard, fragment, context.Input, stop), context.Cancellation)
            .WithCancellation(cancellation))
        {
            yield return Complete(groups, isStale: false);
        }
    }

    private Batch Complete(Batch groups, bool isStale) => new(
        [
            Column.Repeat(Physical.Int64, (long)_leaf.Oid, groups.Count),
                Column.Repeat(BuiltinTypes.Boolean.Physical, isStale, groups.Count),
            .. groups.Columns,
            .. _aggregate.Output().Skip(groups.Columns.Length).Select(state => Column.Repeat(state.Type.Physical, null, groups.Count)),
        ],
        groups.Count);
}

/// <summary>An aggregate whose arguments are another's partial results.</summary>
internal sealed class MergingAccumulator(Accumulator inner) : Accumulator
{
    public static AggregateFunction For(AggregateCall call)
    {
        return new(call.Function.Name, ContinuousPartials.StateTypesOf(call), call.Column.Type, Create) { NeedsSession = true };

        Accumulator Create(CallContext context) => new MergingAccumulator(
            call.Function.Create(context with { ArgumentTypes = Array.ConvertAll(call.Arguments, argument => argument.Type) }));
    }

    public override void Reserve(int groupCount) => inner.Reserve(groupCount);

    public override void Add(ReadOnlySpan<int> groups, Column[] arguments, int count) => inner.Merge(groups, arguments, count);

    public override Column Results(int start, int count) => inner.Results(start, count);

    public override Column[] States(int start, int count) => inner.States(start, count);
}
