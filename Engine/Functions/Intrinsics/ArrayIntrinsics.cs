namespace Granary.Engine.Functions;

/// <summary>ARRAY[…], subscripts and slices. A slice takes a lower and an upper bound for each dimension.</summary>
internal static class ArrayIntrinsics
{
    /// <summary>Stands for a bound that a slice leaves out. Bounds are 64-bit, so that no integer is mistaken for it.</summary>
    public const long OpenBound = long.MinValue;

    public static ScalarFunction MakeArray { get; } = ByRow("array", isStrict: false, static (values, context) =>
    {
        var type = values.Length == 0 ? context.ResultType.Element! : context.ArgumentTypes[0];
        var elements = ColumnBuilder.For(type.Physical, values.Length);
        Array.ForEach(values, elements.AppendValue);
        return type.Base.Element is null ? ArrayValue.Of(elements.Build()) : Stack(elements.Build(), type.Base.Element, nullsAllowed: true);
    });

    public static ScalarFunction Element { get; } = ByRow("element", isStrict: true, static (values, _) =>
    {
        var array = ArrayValue.Decode((Bytes)values[0]!);
        return PositionOf(array.Dimensions, [.. values[1..].Select(index => (long)index!)]) is >= 0 and var at
            ? array.Elements.GetValue(at)
            : null;
    });

    public static ScalarFunction Slice { get; } = ByRow("slice", isStrict: true, static (values, _) =>
    {
        var array = ArrayValue.Decode((Bytes)values[0]!);
        var box = BoxOf(array.Dimensions, values[1..]).Select((part, i) => i < array.Dimensions.Length
            ? (Low: Math.Max(part.Low, array.Dimensions[i].Lower), High: Math.Min(part.High, array.Dimensions[i].Upper))
            : (Low: 1, High: 0)).ToArray();
        return box.Any(part => part.Low > part.High)
            ? ArrayValue.Of(array.Elements.Slice(0, 0))
            : new ArrayValue([.. box.Select(part => new Dimension((int)(part.High - part.Low + 1)))],
                array.Elements.Take(Positions(array.Dimensions, box))).Encode();
    });

    /// <summary>Takes the array, the new element, then the subscripts.</summary>
    public static ScalarFunction SetElement { get; } = ByRow("set_element", isStrict: false, static (values, context) =>
    {
        var type = context.ResultType.Element!;
        var array = Existing(values, type);
        return array.Count > 0 && array.Dimensions.Length != values.Length - 2
            ? throw BadSubscripts("wrong number of array subscripts")
            : Overwrite(array, [.. values[2..].Select(index => ((long)index!, (long)index!))], Column.Of(type.Physical, values[1]));
    });

    /// <summary>Takes the array, an array of new elements, then the bounds.</summary>
    public static ScalarFunction SetSlice { get; } = ByRow("set_slice", isStrict: false, static (values, context) =>
    {
        var array = Existing(values, context.ResultType.Element!);
        return values[1] is not Bytes source ? values[0]
            : array.Count == 0 && values.Skip(2).Contains(OpenBound)
                ? throw BadSubscripts("array slice subscript must provide both boundaries")
            : array.Count > 0 && array.Dimensions.Length * 2 < values.Length - 2 ? throw BadSubscripts("wrong number of array subscripts")
            : Overwrite(array, BoxOf(array.Dimensions, values[2..]), ArrayValue.Decode(source).Elements);
    });

    public static ScalarFunction[] All => [MakeArray, Element, Slice, SetElement, SetSlice];

    /// <summary>The array of a subquery's values, which may themselves be arrays.</summary>
    public static Bytes Collect(Column values, SqlType type) =>
        type.Base.Element is { } element ? Stack(values, element, nullsAllowed: false) : ArrayValue.Of(values);

    private static ScalarFunction ByRow(string name, bool isStrict, Func<object?[], CallContext, object?> body) => Intrinsics.Define(
        name,
        (arguments, count, context) =>
        {
            var results = ColumnBuilder.For(context.ResultType.Physical, count);
            for (var row = 0; row < count; row++)
            {
                var values = Array.ConvertAll(arguments, argument => argument.GetValue(row));
                results.AppendValue(isStrict && values.Contains(null) ? null : body(values, context));
            }

            return results.Build();
        },
        isStrict);

    private static Bytes Stack(Column arrays, SqlType element, bool nullsAllowed)
    {
        var elements = ColumnBuilder.For(element.Physical);
        Dimension[]? shape = null;
        for (var row = 0; row < arrays.Length; row++)
        {
            var array = arrays.GetValue(row) is Bytes value ? ArrayValue.Decode(value)
                : nullsAllowed ? new ArrayValue([], elements.Build().Slice(0, 0))
                : throw new SqlException(SqlState.NullValueNotAllowed, "cannot accumulate null arrays");
            if (!(shape ??= array.Dimensions).SequenceEqual(array.Dimensions))
            {
                throw BadSubscripts("multidimensional arrays must have array expressions with matching dimensions");
            }

            elements.AppendAll(array.Elements);
        }

        return new ArrayValue(elements.Count == 0 ? [] : [new Dimension(arrays.Length), .. shape!], elements.Build()).Encode();
    }

    private static ArrayValue Existing(object?[] values, SqlType element) =>
        values.Skip(2).Contains(null)
            ? throw new SqlException(SqlState.NullValueNotAllowed, "array subscript in assignment must not be null")
        : values[0] is Bytes array ? ArrayValue.Decode(array)
        : new ArrayValue([], ColumnBuilder.For(element.Physical).Build());

    private static (long Low, long High)[] BoxOf(Dimension[] shape, object?[] bounds) =>
    [
        .. Enumerable.Range(0, Math.Max(shape.Length, bounds.Length / 2)).Select(i =>
        {
            var (low, high) = 2 * i < bounds.Length ? ((long)bounds[2 * i]!, (long)bounds[(2 * i) + 1]!) : (OpenBound, OpenBound);
            var whole = shape.ElementAtOrDefault(i);
            return (low == OpenBound ? whole.Lower : low, high == OpenBound ? whole.Upper : high);
        }),
    ];

    private static int PositionOf(Dimension[] shape, long[] indexes)
    {
        var position = indexes.Length == shape.Length ? 0 : -1;
        for (var i = 0; i < shape.Length && position >= 0; i++)
        {
            position = indexes[i] < shape[i].Lower || indexes[i] > shape[i].Upper
                ? -1
                : (position * shape[i].Length) + (int)(indexes[i] - shape[i].Lower);
        }

        return position;
    }

    private static int[] Positions(Dimension[] shape, (long Low, long High)[] box) => [.. box.Index().Aggregate(
        (IEnumerable<int>)[0],
        (outer, part) => outer.SelectMany(position => Enumerable.Range(
            (position * shape[part.Index].Length) + (int)(part.Item.Low - shape[part.Index].Lower),
            (int)(part.Item.High - part.Item.Low + 1))))];

    /// <summary>Only an empty array, or one of one dimension, grows to hold the box.</summary>
    private static Bytes Overwrite(ArrayValue array, (long Low, long High)[] box, Column source)
    {
        if (box.Any(part => part.Low > part.High))
        {
            throw BadSubscripts("upper bound cannot be less than lower bound");
        }

        var old = array.Dimensions.Select(part => ((long)part.Lower, (long)part.Upper)).ToArray();
        var whole = old.Length == 0 ? box : [.. box.Zip(old, (a, b) => (Low: Math.Min(a.Low, b.Item1), High: Math.Max(a.High, b.Item2)))];
        if (old.Length > 1 && !whole.SequenceEqual(old))
        {
            throw BadSubscripts("array subscript out of range");
        }

        var shape = Array.ConvertAll(whole, part => new Dimension((int)Math.Min(part.High - part.Low + 1, int.MaxValue), (int)part.Low));
        var elements = new Execution.Evaluation.Patchwork(source.Physical, ArrayValue.CountOf(shape));
        var written = Positions(shape, box);
        elements.Put([], Column.Of(source.Physical, null));
        elements.Put(old.Length == 0 ? [] : Positions(shape, old), array.Elements);
        elements.Put(written, source.Length < written.Length ? throw BadSubscripts("source array too small") : source);
        return new ArrayValue(shape, elements.Build()).Encode();
    }

    private static SqlException BadSubscripts(string message) => new(SqlState.ArraySubscriptError, message);
}
