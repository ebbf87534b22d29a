using System.Numerics;
using System.Runtime.CompilerServices;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Aggregates;

/// <summary>
/// <c>min</c> and <c>max</c>, and <c>first</c> and <c>last</c>: each keeps the value of the row whose key is the most extreme.
/// </summary>
internal sealed class Extremes : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        SqlType[] types =
        [
            SmallInt, Integer, BigInt, Real, BuiltinTypes.Double, BuiltinTypes.Numeric, Oid, Text, BuiltinTypes.Char,
            Date, Time, TimeTz, Timestamp, TimestampTz, BuiltinTypes.Interval, AnyArray, AnyEnum,
        ];
        foreach (var type in types)
        {
            Add("min", [type], -1);
            Add("max", [type], 1);
        }

        Add("first", [AnyElement, Any], -1);
        Add("last", [AnyElement, Any], 1);

        void Add(string name, SqlType[] parameters, int direction) =>
            set.Add(new AggregateFunction(name, parameters, parameters[0], call => Create(call.ArgumentTypes, direction))
            {
                StateTypes = given => given,
            });
    }

    private static Accumulator Create(SqlType[] types, int direction) => types[^1].IsComparable
        ? types[^1].ToComparable(Column.Of(types[^1].Physical, null)).Physical.Accept<ChooseKey, Accumulator>(new(types, direction))
        : throw new SqlException(SqlState.UndefinedFunction, $"could not identify a comparison function for type {types[^1]}");

    private readonly struct ChooseKey(SqlType[] types, int direction) : IPhysicalVisitor<Accumulator>
    {
        public Accumulator Visit<T>()
            where T : struct => new Keeper<T>(types, direction);
    }

    private sealed class Keeper<TKey>(SqlType[] types, int direction) : Accumulator
        where TKey : struct
    {
        private readonly Slots[] _kept = Array.ConvertAll(types, type => type.Physical.Accept<Slots.Create, Slots>(default));
        private (TKey Key, bool IsSet)[] _best = [];

        public override void Reserve(int groupCount)
        {
            GroupArrays.Reserve(ref _best, groupCount);
            foreach (var slots in _kept)
            {
                slots.Reserve(groupCount);
            }
        }

        // Of a run of integers, only the first of the most extreme can win.
        public override void Add(GroupedRows rows, Column[] arguments)
        {
            if (arguments[^1] is not (Column<int> { Nulls: null } or Column<long> { Nulls: null }) || !types[^1].HasPhysicalOrder
                || rows.Split() is not { AreRuns: true } runs)
            {
                Add(rows.Ids, arguments, rows.Count);
                return;
            }

            var winners = arguments[^1] is Column<int> narrow ? Winners(narrow, runs) : Winners(arguments[^1].As<long>(), runs);
            Add(runs.Groups, Array.ConvertAll(arguments, argument => argument.Take(winners)), winners.Length);
        }

        public override void Add(ReadOnlySpan<int> groups, Column[] arguments, int count)
        {
            var flat = Array.ConvertAll(arguments, argument => argument.Flatten());
            var keys = types[^1].ToComparable(flat[^1]).As<TKey>();
            var values = keys.Values.AsSpan(0, count);
            var states = _best;
            for (var row = -1; (row = NextWinner(groups, values, keys.Nulls, row + 1)) < count;)
            {
                states[groups.At(row)] = (values[row], true);
                for (var i = 0; i < flat.Length; i++)
                {
                    _kept[i].Set(groups.At(row), flat[i], row);
                }
            }

            // Only the batch's winners are copied, so that they do not keep its whole buffer alive.
            for (var row = 0; row < count && typeof(TKey) == typeof(Bytes); row++)
            {
                if (states[groups.At(row)].Key is Bytes key && values[row] is Bytes given && key.Span.Overlaps(given.Span))
                {
                    states[groups.At(row)].Key = (TKey)(object)Bytes.Copy(key.Span);
                }
            }
        }

        public override Column Results(int start, int count) => _kept[0].Read(start, count);

        public override Column[] States(int start, int count) => Array.ConvertAll(_kept, slots => slots.Read(start, count));

        public override void Merge(ReadOnlySpan<int> groups, Column[] states, int count) => Add(groups, states, count);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private int NextWinner(ReadOnlySpan<int> groups, ReadOnlySpan<TKey> values, bool[]? nulls, int row)
        {
            for (var (states, isMax) = (_best, direction > 0); row < values.Length; row++)
            {
                ref var best = ref states[groups.At(row)];
                if ((nulls is null || !nulls[row])
                    && (!best.IsSet || (isMax ? PhysicalOrder.Less(best.Key, values[row]) : PhysicalOrder.Less(values[row], best.Key))))
                {
                    break;
                }
            }

            return row;
        }

        private int[] Winners<T>(Column<T> keys, GroupedRows.Parts runs)
            where T : struct, IBinaryInteger<T>
        {
            var winners = new int[runs.Groups.Length];
            for (int run = 0, start = 0; run < winners.Length; start += (int)runs.Sizes[run++])
            {
                var values = keys.Span.Slice(start, (int)runs.Sizes[run]);
                var (min, max) = Lanes.Limits(values);
                winners[run] = start + values.IndexOf(direction > 0 ? max : min);
            }

            return winners;
        }
    }

    /// <summary>A value for each group, NULL at first.</summary>
    private abstract class Slots
    {
        public abstract void Reserve(int groupCount);

        public abstract void Set(int group, Column flat, int row);

        public abstract Column Read(int start, int count);

        public readonly struct Create : IPhysicalVisitor<Slots>
        {
            public Slots Visit<T>()
                where T : struct => new Slots<T>();
        }
    }

    private sealed class Slots<T> : Slots
        where T : struct
    {
        private T?[] _values = [];

        public override void Reserve(int groupCount) => GroupArrays.Reserve(ref _values, groupCount);

        public override void Set(int group, Column flat, int row) => _values[group] = flat.IsNull(row) ? null
            : flat is Column<Bytes> text ? (T)(object)Bytes.Copy(text.Values[row].Span)
            : flat.As<T>().Values[row];

        public override Column Read(int start, int count) => Lifting.Nullable([], count, row => _values[start + row]);
    }
}
