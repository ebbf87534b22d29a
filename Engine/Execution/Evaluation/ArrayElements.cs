using Granary.Engine.Expressions;

namespace Granary.Engine.Execution.Evaluation;

/// <summary>The elements of a column of arrays as one column, so that an expression runs over all of them at once.</summary>
internal sealed class ArrayElements
{
    private readonly ArrayValue?[] _arrays;

    public ArrayElements(Column arrays, SqlType elementType)
    {
        var flat = arrays.As<Bytes>();
        var values = ColumnBuilder.For(elementType.Physical);
        var owners = new List<int>();
        _arrays = new ArrayValue?[flat.Length];
        for (var row = 0; row < flat.Length; row++)
        {
            if (!flat.IsNull(row))
            {
                var array = ArrayValue.Decode(flat.Values[row]);
                _arrays[row] = array;
                values.AppendAll(array.Elements);
                owners.AddRange(Selections.Repeat(row, array.Elements.Length));
            }
        }

        (Values, Owners) = (values.Build(), [.. owners]);
    }

    public Column Values { get; }

    /// <summary>The row of each element.</summary>
    public int[] Owners { get; }

    /// <summary>For each row, whether a test held for any of its elements, or for all.</summary>
    public Column<bool> Quantify(Column<bool> tests, bool all)
    {
        var decided = new bool[_arrays.Length];
        var nulls = Array.ConvertAll(_arrays, array => array is null);
        for (var i = 0; i < Owners.Length; i++)
        {
            nulls[Owners[i]] |= tests.IsNull(i);
            decided[Owners[i]] |= !tests.IsNull(i) && tests.Values[i] != all;
        }

        for (var row = 0; row < decided.Length; row++)
        {
            nulls[row] &= !decided[row];
            decided[row] ^= all;
        }

        return new Column<bool>(decided, nulls, decided.Length);
    }

    /// <summary>Arrays of the same shapes with other elements.</summary>
    public Column Rebuild(Column elements)
    {
        var results = new ColumnBuilder<Bytes>(_arrays.Length);
        var start = 0;
        foreach (var array in _arrays)
        {
            results.AppendValue(array is { } old ? (old with { Elements = elements.Slice(start, old.Count) }).Encode() : null);
            start += array?.Elements.Length ?? 0;
        }

        return results.Build();
    }
}

internal sealed class QuantifiedEvaluator(Quantified test, int[] layout) : Evaluator
{
    private readonly Evaluator _left = Compile(test.Left, layout);
    private readonly Evaluator _array = Compile(test.Array, layout);
    private readonly Evaluator _test = Compile(test.Test, [ColumnRef.Subject, ColumnRef.Element]);

    public override async ValueTask<Column> EvaluateAsync(Frame rows, RunContext context)
    {
        var left = await _left.EvaluateAsync(rows, context);
        var elements = new ArrayElements(await _array.EvaluateAsync(rows, context), test.Array.Type.Base.Element!);
        var pairs = new Frame(new Batch([left.Take(elements.Owners), elements.Values], elements.Owners.Length));
        return elements.Quantify(pairs.Count == 0 ? new Column<bool>([]) : (await _test.EvaluateAsync(pairs, context)).As<bool>(),
            test.All);
    }
}

internal sealed class MapElementsEvaluator(MapElements map, int[] layout) : Evaluator
{
    private readonly Evaluator _array = Compile(map.Array, layout);
    private readonly Evaluator _conversion = Compile(map.Conversion, [ColumnRef.Element]);

    public override async ValueTask<Column> EvaluateAsync(Frame rows, RunContext context)
    {
        var elements = new ArrayElements(await _array.EvaluateAsync(rows, context), map.Array.Type.Base.Element!);
        return elements.Rebuild(elements.Owners.Length == 0
            ? ColumnBuilder.For(map.Conversion.Type.Physical).Build()
            : await _conversion.EvaluateAsync(new Frame(new Batch([elements.Values], elements.Owners.Length)), context));
    }
}
