using System.Runtime.CompilerServices;

namespace Granary.Engine.Functions.Aggregates;

/// <summary>One group's state in an aggregate of one argument that skips NULLs. It starts as <c>default</c>.</summary>
internal interface IFoldState<in T>
{
    void Add(T value);
}

/// <summary>Keeps a state for each group, and counts the values that went into it.</summary>
internal abstract class Fold<T, TState> : Accumulator
    where T : struct
    where TState : struct, IFoldState<T>
{
    private (TState State, long Count)[] _groups = [];

    protected (TState State, long Count)[] Groups => _groups;

    public sealed override void Reserve(int groupCount) => GroupArrays.Reserve(ref _groups, groupCount);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Add(ReadOnlySpan<int> groups, Column[] arguments, int count)
    {
        var column = arguments[0].As<T>();
        var values = column.Values.AsSpan(0, count);
        var nulls = column.Nulls;
        var slots = _groups;
        if (groups.IsEmpty && count > 0)
        {
            AddToOne(ref slots[0], values, nulls);
            return;
        }

        for (var row = 0; row < values.Length; row++)
        {
            if (nulls is null || !nulls[row])
            {
                ref var slot = ref slots[groups[row]];
                slot.State.Add(values[row]);
                slot.Count++;
            }
        }
    }

    /// <summary>A value for each of some groups, and NULL for those that have none.</summary>
    protected Column Collect<TResult>(int start, int count, Func<TState, long, TResult?> result)
        where TResult : struct =>
        Lifting.Nullable([], count, row => _groups[start + row] is { Count: > 0 } slot ? result(slot.State, slot.Count) : null);

    // A local copy of the state can stay in registers.
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    protected static void AddToOne(ref (TState State, long Count) slot, ReadOnlySpan<T> values, ReadOnlySpan<bool> nulls)
    {
        var (state, count) = slot;
        for (var row = 0; row < values.Length; row++)
        {
            if (nulls.IsEmpty || !nulls[row])
            {
                state.Add(values[row]);
                count++;
            }
        }

        slot = (state, count);
    }
}

/// <summary>A state that can be handed on as one value, and take in another's.</summary>
internal interface IPartialState<in T, TPartial> : IFoldState<T>
{
    TPartial Partial { get; }

    void Merge(TPartial other);
}

/// <summary>A fold whose partial result is one value and the count.</summary>
internal sealed class PartialFold<T, TState, TPartial, TResult>(Func<TPartial, long, TResult?> finish) : Fold<T, TState>
    where T : struct
    where TState : struct, IPartialState<T, TPartial>
    where TPartial : struct
    where TResult : struct
{
    public override void Add(GroupedRows rows, Column[] arguments)
    {
        if (rows.Split() is not { AreRuns: true } runs)
        {
            Add(rows.Ids, arguments, rows.Count);
            return;
        }

        var column = arguments[0].As<T>();
        for (int run = 0, start = 0; run < runs.Groups.Length; start += (int)runs.Sizes[run++])
        {
            var values = column.Span.Slice(start, (int)runs.Sizes[run]);
            AddToOne(ref Groups[runs.Groups[run]], values, column.Nulls is null ? [] : column.Nulls.AsSpan(start));
        }
    }

    public override Column Results(int start, int count) => Collect(start, count, (state, added) => finish(state.Partial, added));

    public override Column[] States(int start, int count) =>
        [Collect<TPartial>(start, count, (state, _) => state.Partial), Collect<long>(start, count, (_, added) => added)];

    public override void Merge(ReadOnlySpan<int> groups, Column[] states, int count)
    {
        var (partials, counts) = (new Argument<TPartial>(states[0]), new Argument<long>(states[1]));
        for (var row = 0; row < count; row++)
        {
            if (!partials.IsNull(row))
            {
                ref var slot = ref Groups[groups.At(row)];
                slot.State.Merge(partials[row]);
                slot.Count += counts[row];
            }
        }
    }
}

internal static class GroupArrays
{
    public static int At(this ReadOnlySpan<int> groups, int row) => groups.IsEmpty ? 0 : groups[row];

    public static void Reserve<T>(ref T[] states, int groupCount)
    {
        if (groupCount > states.Length)
        {
            Array.Resize(ref states, Math.Max(groupCount, states.Length * 2));
        }
    }

    public static Registration AddFold<T, TState, TPartial, TResult>(
        this FunctionSet set, string name, SqlType<T> type, SqlType<TPartial> partial, SqlType<TResult> result,
        Func<TPartial, long, TResult?> finish)
        where T : struct where TState : struct, IPartialState<T, TPartial> where TPartial : struct where TResult : struct =>
        set.Add(new AggregateFunction(name, [type], result, _ => new PartialFold<T, TState, TPartial, TResult>(finish))
        {
            StateTypes = _ => [partial, BuiltinTypes.BigInt],
        });
}
