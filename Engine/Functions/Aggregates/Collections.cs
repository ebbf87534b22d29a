using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Aggregates;

/// <summary>Aggregates that keep all their input, in its order, and so have no partial results.</summary>
internal sealed class Collections : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        set.Add(new AggregateFunction("string_agg", [Text, Text], Text, _ => new Joiner()));
        set.Add(new AggregateFunction("string_agg", [Bytea, Bytea], Bytea, _ => new Joiner()));
        set.Add(new AggregateFunction("array_agg", [AnyNonArray], AnyArray, _ => new Collector(elements => ArrayValue.Of(elements))))
            .NotStrict();
        set.Add(new AggregateFunction("array_agg", [AnyArray], AnyArray, _ => new Collector(Stack))).NotStrict();
    }

    private static Bytes Stack(Column values)
    {
        var arrays = values.As<Bytes>().Span.ToArray().Select((value, row) => values.IsNull(row)
            ? throw new SqlException(SqlState.NullValueNotAllowed, "cannot accumulate null arrays")
            : ArrayValue.Decode(value)).ToArray();
        var shape = arrays[0].Dimensions;
        return shape.Length == 0 ? throw new SqlException(SqlState.ArraySubscriptError, "cannot accumulate empty arrays")
            : arrays.Any(array => !array.Dimensions.SequenceEqual(shape))
                ? throw new SqlException(SqlState.ArraySubscriptError, "cannot accumulate arrays of different dimensionality")
                : new ArrayValue([new Dimension(arrays.Length), .. shape], Column.Concat([.. arrays.Select(array => array.Elements)]))
                    .Encode();
    }

    private sealed class Joiner : Accumulator
    {
        private ByteWriter?[] _texts = [];

        public override void Reserve(int groupCount) => GroupArrays.Reserve(ref _texts, groupCount);

        public override void Add(ReadOnlySpan<int> groups, Column[] arguments, int count)
        {
            var (values, separators) = (new Argument<Bytes>(arguments[0]), new Argument<Bytes>(arguments[1]));
            for (var row = 0; row < count; row++)
            {
                if (!values.IsNull(row))
                {
                    ref var text = ref _texts[groups.At(row)];
                    text?.Write(separators.OrNull(row).GetValueOrDefault().Span);
                    (text ??= new ByteWriter()).Write(values[row].Span);
                }
            }
        }

        public override Column Results(int start, int count) => Lifting.Nullable([], count, row => _texts[start + row]?.Since(0));
    }

    private sealed class Collector(Func<Column, Bytes> finish) : Accumulator
    {
        private ColumnBuilder?[] _values = [];

        public override void Reserve(int groupCount) => GroupArrays.Reserve(ref _values, groupCount);

        public override void Add(ReadOnlySpan<int> groups, Column[] arguments, int count)
        {
            for (var row = 0; row < count; row++)
            {
                (_values[groups.At(row)] ??= ColumnBuilder.For(arguments[0].Physical)).AppendRow(arguments[0], row);
            }
        }

        public override Column Results(int start, int count) =>
            Lifting.Nullable<Bytes>([], count, row => _values[start + row] is { } values ? finish(values.Build()) : null);
    }
}
