using Granary.Engine.Execution.Hashing;
using Granary.Engine.Expressions;

namespace Granary.Engine.Execution.Evaluation;

/// <summary>Values to test others against, with the three-valued logic of IN.</summary>
internal sealed class ValueSet
{
    private readonly ValueTable _table;
    private readonly bool _hasNull;

    public ValueSet(Column comparable)
    {
        _table = ValueTable.For(comparable.Physical);
        _table.Map(comparable, new int[comparable.Length], insert: true);
        _hasNull = Selections.AnyNull([comparable], comparable.Length)?.Contains(true) ?? false;
    }

    public Column<bool> Contains(Column comparable)
    {
        var found = new bool[comparable.Length];
        if (_table.Count == 0)
        {
            return new Column<bool>(found);
        }

        using var ids = new Temporary<int>(found.Length);
        _table.Map(comparable, ids.Span, insert: false);
        RowFlags.Outside(ids.Span, int.MinValue, -1, found);
        var nulls = Selections.AnyNull([comparable], found.Length);
        for (var row = 0; _hasNull && row < found.Length; row++)
        {
            (nulls ??= new bool[found.Length])[row] |= !found[row];
        }

        return new Column<bool>(found, nulls, found.Length);
    }
}

/// <summary>The last set that an evaluator built in this execution, and what from.</summary>
internal sealed class KnownSet
{
    public object? Source { get; set; }

    public ValueSet? Set { get; set; }

    public IntegerSet? Integers { get; set; }

    /// <summary>The bits that <see cref="Integers"/> would take, less those that the keys and the rows tested so far would repay.</summary>
    public long UnpaidBits { get; set; }
}

internal sealed class InArrayEvaluator(InArray test, int[] layout) : Evaluator
{
    private readonly Evaluator _operand = Compile(test.Operand, layout);
    private readonly Evaluator _array = Compile(test.Array, layout);

    public override async ValueTask<Column> EvaluateAsync(Frame rows, RunContext context)
    {
        var type = test.Operand.Type;
        var values = await _operand.EvaluateAsync(rows, context);
        var arrays = await _array.EvaluateAsync(rows, context);
        if (arrays is not ConstantColumn)
        {
            var elements = new ArrayElements(arrays, type);
            var matches = Comparisons.Compare(
                CompareOp.Equal, type.ToComparable(values).Take(elements.Owners), type.ToComparable(elements.Values));
            return elements.Quantify(matches, all: false);
        }

        if (arrays.GetValue(0) is not Bytes array)
        {
            return Column.Repeat(Physical.Boolean, null, rows.Count);
        }

        var known = context.StateOf<KnownSet>(this);
        if (!array.Equals(known.Source))
        {
            (known.Source, known.Set) = (array, new ValueSet(type.ToComparable(ArrayValue.Decode(array).Elements)));
        }

        Column Test(Column some) => known.Set!.Contains(type.ToComparable(some));
        var isFixed = test.Array is Constant or Parameter;
        return (values is DictionaryColumn coded ? DictionaryMemo.Of(known, isFixed, context).Apply(coded, Test) : null) ?? Test(values);
    }
}

internal sealed class InKeysEvaluator(InKeys test, int[] layout) : Evaluator
{
    private readonly Evaluator _operand = Compile(test.Operand, layout);
    private readonly Evaluator _keys = Compile(test.Keys, []);

    public override async ValueTask<Column> EvaluateAsync(Frame rows, RunContext context)
    {
        if (await _keys.ValueAsync(context) is not Column keys)
        {
            return Column.Repeat(Physical.Boolean, true, rows.Count);
        }

        var set = Known(keys, 0, context).Set ??= new ValueSet(test.Operand.Type.ToComparable(keys));
        return set.Contains(test.Operand.Type.ToComparable(await _operand.EvaluateAsync(rows, context)));
    }

    public override async ValueTask<Frame> FilterAsync(Frame rows, RunContext context) =>
        await _keys.ValueAsync(context) is not Column keys ? rows
        : Known(keys, rows.Count, context).Integers is { } integers
            ? rows.Subset(integers.Select(await _operand.EvaluateAsync(rows, context)))
        : await base.FilterAsync(rows, context);

    private KnownSet Known(Column keys, int tested, RunContext context)
    {
        var known = context.StateOf<KnownSet>(this);
        if (!ReferenceEquals(keys, known.Source))
        {
            (known.Source, known.Set, known.Integers) = (keys, null, null);
            known.UnpaidBits = (test.Operand.Type.HasPhysicalOrder ? IntegerSet.BitsFor(keys) : long.MaxValue)
                - (keys.Length * IntegerSet.BitsPerValue);
        }

        if (known.Integers is null && (known.UnpaidBits -= tested * IntegerSet.BitsPerValue) <= 0)
        {
            known.Integers = IntegerSet.Of(keys);
        }

        return known;
    }
}
