using System.Runtime.CompilerServices;

namespace Granary.Engine.Functions.Aggregates;

internal sealed class Counts : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        foreach (var parameters in new SqlType[][] { [], [BuiltinTypes.Any] })
        {
            set.Add(new AggregateFunction("count", parameters, BuiltinTypes.BigInt, _ => new Counter())
            {
                StateTypes = _ =>
                [BuiltinTypes.BigInt]
            });
        }
    }

    private sealed class Counter : Accumulator
    {
        private long[] _counts = [];

        public override void Reserve(int groupCount) => GroupArrays.Reserve(ref _counts, groupCount);

        public override void Add(GroupedRows rows, Column[] arguments)
        {
            if (arguments is [{ MayHaveNulls: true }] || rows.Split() is not { } parts)
            {
                Add(rows.Ids, arguments, rows.Count);
                return;
            }

            Merge(parts.Groups, [new Column<long>(parts.Sizes)], parts.Sizes.Length);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override void Add(ReadOnlySpan<int> groups, Column[] arguments, int count)
        {
            var nulls = Lifting.NullsOf(arguments, count);
            var counts = _counts;
            if (groups.IsEmpty && count > 0)
            {
                counts[0] += count - (nulls?.AsSpan(0, count).Count(true) ?? 0);
                return;
            }

            for (var row = 0; row < count; row++)
            {
                counts[groups[row]] += nulls is not null && nulls[row] ? 0 : 1;
            }
        }

        public override Column Results(int start, int count) => new Column<long>(_counts[start..(start + count)]);

        public override Column[] States(int start, int count) => [Results(start, count)];

        public override void Merge(ReadOnlySpan<int> groups, Column[] states, int count)
        {
            var counts = new Argument<long>(states[0]);
            for (var row = 0; row < count; row++)
            {
                _counts[groups.At(row)] += counts[row];
            }
        }
    }
}
