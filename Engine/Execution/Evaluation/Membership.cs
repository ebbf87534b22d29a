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
        _table.Insert(comparable, new int[comparable.Length]);
        _hasNull = Selections.AnyNull([comparable], comparable.Length)?.Contains(true) ?? false;
    }

    public Column<bool> Contains(Column comparable)
    {
        var found = new bool[comparable.Length];
        if (_table.Count == 0)
        {
            return new Column<bool>(found);
        }

        var ids = GC.AllocateUninitializedArray<int>(found.Length);
        _table.Find(comparable, ids);
        for (var row = 0; row < found.Length; row++)
        {
            found[row] = ids[row] >= 0;
        }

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
}

internal sealed class InArrayEvaluator(InArray test, int[] layout) : Evaluator
{
    private readonly Evaluator _operand = Compile(test.Operand, layout);
    private readonly Evaluator _array = Compile(test.Array, layout);

    public override async ValueTask<Column> EvaluateAsync(Frame rows, RunContext context)
    {
        var type = test.Operand.Type;
        var values = type.ToComparable(await _operand.EvaluateAsync(rows, context));
        var arrays = await _array.EvaluateAsync(rows, context);
        if (arrays is not ConstantColumn)
        {
            var elements = new ArrayElements(arrays, type);
            var matches = Comparisons.Compare(CompareOp.Equal, values.Take(elements.Owners), type.ToComparable(elements.Values));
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

        return known.Set!.Contains(values);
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

        var set = Known(keys, context).Set ??= new ValueSet(test.Operand.Type.ToComparable(keys));
        return set.Contains(test.Operand.Type.ToComparable(await _operand.EvaluateAsync(rows, context)));
    }

    public override async ValueTask<Frame> FilterAsync(Frame rows, RunContext context) =>
        await _keys.ValueAsync(context) is not Column keys ? rows
        : Known(keys, context).Integers is { } integers ? rows.Subset(integers.Select(await _operand.EvaluateAsync(rows, context)))
        : await base.FilterAsync(rows, context);

    private KnownSet Known(Column keys, RunContext context)
    {
        var known = context.StateOf<KnownSet>(this);
        if (!ReferenceEquals(keys, known.Source))
        {
            (known.Source, known.Set, known.Integers) = (keys, null, test.Operand.Type.HasPhysicalOrder ? IntegerSet.Of(keys) : null);
        }

        return known;
    }
}
