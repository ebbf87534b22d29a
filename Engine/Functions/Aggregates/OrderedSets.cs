using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Functions.Temporal;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Aggregates;

/// <summary>Aggregates that are called WITHIN GROUP. The hypothetical ranks are counts, which the binder writes for them.</summary>
internal sealed class OrderedSets : IFunctionFamily
{
    private delegate object? Finish(Column sorted, object? direct, SqlType type);

    public void Register(FunctionSet set)
    {
        var (real, span) = (BuiltinTypes.Double, BuiltinTypes.Interval);
        Add(set, "mode", [AnyElement], AnyElement, (sorted, _, type) => Mode(sorted, type));
        foreach (var (name, type, list, pick) in new (string, SqlType, SqlType, Func<Column, double, object?>)[]
        {
            ("percentile_disc", AnyElement, AnyArray, (sorted, share) =>
                sorted.GetValue(Math.Max((int)Math.Ceiling(share * sorted.Length) - 1, 0))),
            ("percentile_cont", real, ArrayOf(real), (sorted, share) =>
                Between<double>(sorted, share, (a, b, part) => a + ((b - a) * part))),
            ("percentile_cont", span, ArrayOf(span), (sorted, share) =>
                Between<Interval>(sorted, share, (a, b, part) =>
                    IntervalMath.Add(a, IntervalMath.Multiply(IntervalMath.Add(b, IntervalMath.Negate(a)), part)))),
        })
        {
            object? One(Column sorted, object? share) => share is null ? null
                : share is >= 0.0 and <= 1.0 ? pick(sorted, (double)share)
                : throw new SqlException(SqlState.NumericValueOutOfRange,
                    FormattableString.Invariant($"percentile value {share} is not between 0 and 1"));
            Add(set, name, [real, type], type, (sorted, share, _) => One(sorted, share));
            Add(set, name, [ArrayOf(real), type], list, (sorted, shares, _) =>
            {
                if (shares is not Bytes encoded)
                {
                    return null;
                }

                var (given, results) = (ArrayValue.Decode(encoded), ColumnBuilder.For(sorted.Physical));
                Array.ForEach(Selections.Range(0, given.Count), i => results.AppendValue(One(sorted, given.Elements.GetValue(i))));
                return (given with { Elements = results.Build() }).Encode();
            });
        }
    }

    private static void Add(FunctionSet set, string name, SqlType[] parameters, SqlType result, Finish finish) =>
        set.Add(new AggregateFunction(name, parameters, result, call => new Keeper(finish, call)) { IsOrderedSet = true });

    private static T Between<T>(Column sorted, double share, Func<T, T, double, T> mix)
        where T : struct
    {
        var (values, place) = (sorted.As<T>().Values, share * (sorted.Length - 1));
        return place == (int)place ? values[(int)place] : mix(values[(int)place], values[(int)place + 1], place - (int)place);
    }

    private static object? Mode(Column sorted, SqlType type)
    {
        var starts = RowFlags.Where(Execution.Sorting.SortKeys.Changes([type.ToComparable(sorted)], sorted.Length), wanted: true);
        return sorted.GetValue(starts.Index()
            .MaxBy(run => starts.ElementAtOrDefault(run.Index + 1) is > 0 and var end ? end - run.Item : sorted.Length - run.Item).Item);
    }

    /// <summary>Keeps each group's values that are not NULL, and its direct argument, which is the same in all its rows.</summary>
    private sealed class Keeper(Finish finish, CallContext call) : Accumulator
    {
        private (ColumnBuilder? Values, object? Direct)[] _groups = [];

        public override void Reserve(int groupCount) => GroupArrays.Reserve(ref _groups, groupCount);

        public override void Add(ReadOnlySpan<int> groups, Column[] arguments, int count)
        {
            for (var row = 0; row < count; row++)
            {
                if (!arguments[^1].IsNull(row))
                {
                    ref var group = ref _groups[groups.At(row)];
                    group = group.Values is null ? (ColumnBuilder.For(arguments[^1].Physical), arguments[0].GetValue(row)) : group;
                    group.Values!.AppendRow(arguments[^1], row);
                }
            }
        }

        public override Column Results(int start, int count)
        {
            var results = ColumnBuilder.For(call.ResultType.Physical, count);
            foreach (var (values, direct) in _groups.AsSpan(start, count))
            {
                results.AppendValue(values is null ? null : finish(values.Build(), direct, call.ArgumentTypes[^1]));
            }

            return results.Build();
        }
    }
}
