using System.Numerics;
using System.Runtime.CompilerServices;

namespace Granary.Engine.Functions.Aggregates;

/// <summary>
/// The sum or the average of integers or numerics. Sums are 64-bit units for as long as all values have one scale and none overflows.
/// </summary>
/// <param name="isNarrow">Whether a sum is a <c>bigint</c> and not a <c>numeric</c>.</param>
internal sealed class ExactTotals(bool isNarrow, bool isAverage) : Accumulator
{
    private (long Units, long Count)[] _groups = [];
    private int? _scale;
    // Once it exists, it has the sums.
    private NumericSum[]? _exact;

    public override void Reserve(int groupCount)
    {
        GroupArrays.Reserve(ref _groups, groupCount);
        if (_exact is not null)
        {
            GroupArrays.Reserve(ref _exact, groupCount);
        }
    }

    public override void Add(GroupedRows rows, Column[] arguments)
    {
        var (units, scale) = arguments[0] is DecimalColumn decimals ? (decimals.Units, decimals.Scale) : (arguments[0], 0);
        units = units.Physical is Physical.Int32 or Physical.Int64 ? units.Flatten() : units;
        if (units.MayHaveNulls || units.Physical is not (Physical.Int32 or Physical.Int64) || rows.Split() is not { } parts
            || (units is Column<long> wide
                && ((arguments[0] as DecimalColumn)?.Bits ?? DecimalColumn.BitsOf(wide.Span)) + BitOperations.Log2((uint)rows.Count) > 61))
        {
            Add(rows.Ids, arguments, rows.Count);
            return;
        }

        var totals = units is Column<int> narrow ? rows.Totals(narrow) : rows.Totals((Column<long>)units);
        AddUnits(parts.Groups, new Column<long>(totals), totals.Length, scale, parts.Sizes);
    }

    public override void Add(ReadOnlySpan<int> groups, Column[] arguments, int count) => Add(groups, arguments[0], count, null);

    public override void Merge(ReadOnlySpan<int> groups, Column[] states, int count) =>
        Add(groups, states[0], count, states[1].As<long>().Values);

    public override Column Results(int start, int count) => !isAverage ? Sums(start, count) : Lifting.Nullable<Numeric>([], count, row =>
        _groups[start + row].Count is > 0 and var added ? NumericMath.Divide(SumOf(start + row), new Numeric(added, 0)) : null);

    public override Column[] States(int start, int count) => [Sums(start, count), Collect(start, count, units: false)];

    private Numeric SumOf(int group) => _exact?[group].Partial ?? new Numeric(_groups[group].Units, _scale ?? 0);

    private Column Sums(int start, int count)
    {
        if (_exact is null)
        {
            return isNarrow ? Collect(start, count, units: true) : new DecimalColumn(Collect(start, count, units: true), _scale ?? 0);
        }

        var sums = Lifting.Nullable<Numeric>([], count, row => _groups[start + row].Count > 0 ? SumOf(start + row) : null);
        return isNarrow ? sums.Map<Numeric, long>(sum => sum.IsSmall ? sum.Units : throw Numbers.Arithmetic<long>.OutOfRange()) : sums;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Column<long> Collect(int start, int count, bool units)
    {
        var (values, nulls) = (new long[count], default(bool[]));
        for (var row = 0; row < values.Length; row++)
        {
            var group = _groups[start + row];
            values[row] = units ? group.Units : group.Count;
            if (group.Count <= 0)
            {
                (nulls ??= new bool[count])[row] = true;
            }
        }

        return new Column<long>(values, nulls, count);
    }

    /// <summary>Each value stands for as many as <paramref name="counts"/> says, or else for one.</summary>
    private void Add(ReadOnlySpan<int> groups, Column values, int count, long[]? counts)
    {
        switch (values is DecimalColumn ? values : values.Flatten())
        {
            case DecimalColumn decimals:
                AddUnits(groups, decimals.Units, count, decimals.Scale, counts);
                break;
            case Column<long> longs:
                AddUnits(groups, longs, count, 0, counts);
                break;
            case Column<int> ints:
                AddUnits(groups, ints, count, 0, counts);
                break;
            case Column<short> shorts:
                AddUnits(groups, shorts, count, 0, counts);
                break;
            case Column<Numeric> numerics:
                for (var row = 0; row < count; row++)
                {
                    AddOne(groups.At(row), numerics.Values[row], numerics.IsNull(row) ? 0 : counts?[row] ?? 1);
                }

                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddUnits<T>(ReadOnlySpan<int> groups, Column<T> column, int count, int scale, long[]? counts)
        where T : struct, IBinaryInteger<T>
    {
        var values = column.Values.AsSpan(0, count);
        var (nulls, states, row) = (column.Nulls, _groups, 0);
        for (var end = _exact is null && (_scale ??= scale) == scale ? values.Length : 0; row < end; row++)
        {
            if ((nulls is null || !nulls[row])
                && !TryAdd(ref states[groups.At(row)], long.CreateTruncating(values[row]), counts?[row] ?? 1))
            {
                break;
            }
        }

        for (; row < values.Length; row++)
        {
            AddOne(groups.At(row), new Numeric(long.CreateTruncating(values[row]), scale), column.IsNull(row) ? 0 : counts?[row] ?? 1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryAdd(ref (long Units, long Count) state, long units, long count)
    {
        var sum = state.Units + units;
        if (((state.Units ^ sum) & (units ^ sum)) < 0)
        {
            return false;
        }

        state.Units = sum;
        state.Count += count;
        return true;
    }

    private void AddOne(int group, in Numeric value, long count)
    {
        if (count == 0 || (_exact is null && value.IsSmall && (_scale ??= value.Scale) == value.Scale
            && TryAdd(ref _groups[group], value.Units, count)))
        {
            return;
        }

        _exact ??= Array.ConvertAll(_groups, state => state.Count == 0 ? default : new NumericSum(state.Units, _scale ?? 0));
        _exact[group].Add(value);
        _groups[group].Count += count;
    }
}
