using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Arrays;

/// <summary>Functions that tell an array's shape, or make an array of another.</summary>
internal sealed class ArrayShapes : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        var integers = ArrayOf(Integer);
        set.AddNullable("array_length", AnyArray, Integer, Integer, (array, dimension, _) => DimensionOf(array, dimension)?.Length);
        set.AddNullable("array_lower", AnyArray, Integer, Integer, (array, dimension, _) => DimensionOf(array, dimension)?.Lower);
        set.AddNullable("array_upper", AnyArray, Integer, Integer, (array, dimension, _) => DimensionOf(array, dimension)?.Upper);
        set.AddNullable<Bytes,
        int>("array_ndims", AnyArray, Integer, (array, _) => ArrayValue.DimensionsOf(array).Length is > 0 and var depth ? depth : null);
        set.AddNullable<Bytes, Bytes>("array_dims", AnyArray, Text, (array, _) => ArrayValue.DimensionsOf(array) is [_, ..] shape
            ? Bytes.From(string.Concat(shape.Select(dimension => $"[{dimension.Lower}:{dimension.Upper}]")))
            : null);
        set.Add("cardinality", AnyArray, Integer, array => ArrayValue.CountOf(ArrayValue.DimensionsOf(array)));
        set.AddLenient("array_cat", AnyCompatibleArray, AnyCompatibleArray, AnyCompatibleArray, (Bytes? a, Bytes? b, CallContext _) =>
            a is { } first && b is { } second ? Concatenate(ArrayValue.Decode(first), ArrayValue.Decode(second)).Encode() : a ?? b)
                .Also("||");
        set.AddKernel("array_append", [AnyCompatibleArray, AnyCompatible], AnyCompatibleArray, (arguments, count, _) =>
            Extend(arguments[0], arguments[1], count, atEnd: true)).NotStrict().Also("||");
        set.AddKernel("array_prepend", [AnyCompatible, AnyCompatibleArray], AnyCompatibleArray, (arguments, count, _) =>
            Extend(arguments[1], arguments[0], count, atEnd: false)).NotStrict().Also("||");
        set.AddKernel("array_fill", [AnyElement, integers], AnyArray, Fill).NotStrict();
        set.AddKernel("array_fill", [AnyElement, integers, integers], AnyArray, Fill).NotStrict();
        set.Add("trim_array", AnyArray, Integer, AnyArray, (array, count) => Trim(ArrayValue.Decode(array), count).Encode());
        set.AddSet("unnest", [AnyArray], AnyElement, (given, _) => ArrayValue.Decode((Bytes)given[0]!).Elements);
        set.AddSet("generate_subscripts", [AnyArray, Integer, BuiltinTypes.Boolean], Integer, (given, _) =>
        {
            var (length, lower) = DimensionOf((Bytes)given[0]!, (int)given[1]!) ?? default;
            return Lifting.Strict([], length, i => lower + (given[2] is true ? length - 1 - i : i));
        }).Defaults(false);
    }

    private static Dimension? DimensionOf(Bytes array, int number) =>
        ArrayValue.DimensionsOf(array) is var shape && number >= 1 && number <= shape.Length ? shape[number - 1] : null;

    private static ArrayValue Concatenate(ArrayValue a, ArrayValue b)
    {
        if (a.Count == 0 || b.Count == 0)
        {
            return a.Count == 0 ? b : a;
        }

        var (outer, inner) = b.Dimensions.Length > a.Dimensions.Length ? (b.Dimensions, a.Dimensions) : (a.Dimensions, b.Dimensions);
        var isSameDepth = outer.Length == inner.Length;
        return outer.AsSpan(1).SequenceEqual(inner.AsSpan(isSameDepth ? 1 : 0))
            ? new([outer[0] with { Length = outer[0].Length + (isSameDepth ? inner[0].Length : 1) }, .. outer[1..]],
                Column.Concat([a.Elements, b.Elements]))
            : throw new SqlException(SqlState.ArraySubscriptError, "cannot concatenate incompatible arrays");
    }

    private static Column Extend(Column arrays, Column elements, int count, bool atEnd) => Lifting.Strict([], count, row =>
    {
        var element = elements.Slice(row, 1);
        var (shape, old) = arrays.GetValue(row) is Bytes array ? ArrayValue.Decode(array) : new ArrayValue([], element.Slice(0, 0));
        return shape.Length > 1
            ? throw new SqlException(SqlState.DataException, "argument must be empty or one-dimensional array")
            : ArrayValue.Of(Column.Concat(atEnd ? [old, element] : [element, old]), shape is [var only] ? only.Lower : 1);
    });

    private static Column Fill(Column[] arguments, int count, CallContext call) => Lifting.Strict([], count, row =>
    {
        var lengths = Read(arguments[1].GetValue(row));
        var lowers = arguments.Length > 2 ? Read(arguments[2].GetValue(row)) : Array.ConvertAll(lengths, _ => 1);
        Dimension[] shape = lengths.Length == lowers.Length
            ? [.. lengths.Zip(lowers, (length, lower) => new Dimension(length, lower))]
            : throw Misshapen();
        return new ArrayValue(shape, Column.Repeat(arguments[0].Slice(row, 1), ArrayValue.CountOf(shape))).Encode();

        static int[] Read(object? value)
        {
            var (shape, numbers) = ArrayValue.Decode(
                value as Bytes?
                    ?? throw new SqlException(SqlState.NullValueNotAllowed, "dimension array or low bound array cannot be null"));
            return shape.Length > 1 ? throw Misshapen() : [.. Enumerable.Range(0, numbers.Length).Select(i =>
                numbers.GetValue(i) as int? ?? throw new SqlException(SqlState.NullValueNotAllowed, "dimension values cannot be null"))];
        }

        static SqlException Misshapen() => new(SqlState.ArraySubscriptError, "wrong number of array subscripts");
    });

    private static ArrayValue Trim(ArrayValue array, int count)
    {
        var length = array.Dimensions.FirstOrDefault().Length;
        Dimension[] shape = count >= 0 && count <= length
            ? [.. array.Dimensions.Select((dimension, i) => new Dimension(dimension.Length - (i == 0 ? count : 0)))]
            : throw new SqlException(SqlState.ArraySubscriptError, $"number of elements to trim must be between 0 and {length}");
        return new ArrayValue(shape, array.Elements.Slice(0, ArrayValue.CountOf(shape)));
    }
}
