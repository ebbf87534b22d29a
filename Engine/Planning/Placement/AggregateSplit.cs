using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Planning.Placement;

/// <summary>Splits an aggregation of rows from several shards into a partial one on each, and a final one on the gateway.</summary>
internal readonly struct AggregateSplit(Distributor distributor, Aggregate aggregate, Placed input)
{
    public static bool IsPossible(Aggregate aggregate) =>
        aggregate.Calls.All(call => call.OrderBy.Length == 0 && (call.Function.StateTypes is not null || call.IsDistinct));

    public Placed Place()
    {
        var (columns, locus, groupKeys) = (distributor.Planner.Columns, input.Locus, aggregate.Keys);
        if (!IsPossible(aggregate))
        {
            return distributor.OnGateway(aggregate, input);
        }

        // A DISTINCT call can be split only if equal values are on one shard. Otherwise the shards group by its values too.
        List<Computed> keys = [.. groupKeys];
        Expr AsKey(Expr value)
        {
            keys.AddRange(keys.Exists(key => key.Value.SameAs(value)) ? [] : [new Computed(columns.New("key", value.Type), value)]);
            return keys.Find(key => key.Value.SameAs(value))!.Column;
        }

        var splitsDistinct = aggregate.Calls.All(call =>
            !call.IsDistinct || (call is { Function.StateTypes: not null, Column.Type.Physical: not Physical.Bytes }
            && locus.IsGroupedBy([.. groupKeys.Select(key => key.Value), .. call.Arguments])));
        var calls = Array.ConvertAll(aggregate.Calls, call => call.IsDistinct && !splitsDistinct ? call.Map(AsKey) : call with
        {
            States = Array.ConvertAll(call.Function.StateTypes!(Array.ConvertAll(call.Arguments, argument => argument.Type)), type =>
                columns.New(call.Function.Name, type)),
        });
        var partial = new Aggregate(input.Plan, [.. keys], Array.FindAll(calls, call => call.States.Length > 0), AggregatePhase.Partial)
        {
            Rows = Math.Min(input.Plan.Rows, aggregate.Rows * locus.Shards.Length),
        };
        var final = aggregate with
        {
            Keys = Array.ConvertAll(groupKeys, key => Computed.Kept(key.Column)),
            Calls = Array.ConvertAll(calls, call => call.States.Length > 0 ? call with { IsDistinct = false, Filter = null } : call),
            Phase = AggregatePhase.Final,
        };
        return distributor.OnGateway(final, new Placed(partial, locus));
    }
}
