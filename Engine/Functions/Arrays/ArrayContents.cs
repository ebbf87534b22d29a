using Granary.Engine.Functions.Strings;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Arrays;

/// <summary>Functions that search an array's elements, or turn them to and from text.</summary>
internal sealed class ArrayContents : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        var truth = BuiltinTypes.Boolean;
        set.Add("@>", AnyArray, AnyArray, truth, (a, b, call) => Present(a, call).IsSupersetOf(KeysOf(b, call)));
        set.Add("<@", AnyArray, AnyArray, truth, (a, b, call) => Present(b, call).IsSupersetOf(KeysOf(a, call)));
        set.Add("&&", AnyArray, AnyArray, truth, (a, b, call) => Present(a, call).Overlaps(KeysOf(b, call)));
        set.AddKernel("width_bucket", [AnyCompatible, AnyCompatibleArray], Integer, (arguments, count, call) =>
        {
            var values = KeyEncoder.Encode([call.ArgumentTypes[0].ToComparable(arguments[0])], [], count).Values;
            var thresholds = new Argument<Bytes>(arguments[1]);
            return Lifting.Strict(arguments, count, row => ArrayValue.DimensionsOf(thresholds[row]).Length > 1
                ? throw new SqlException(SqlState.ArraySubscriptError, "thresholds must be one-dimensional array")
                : KeysOf(thresholds[row], call with { ArgumentTypes = call.ArgumentTypes[1..] }).Count(key =>
                    key.Span[0] == KeyEncoder.Present
                    ? key.CompareTo(values[row]) <= 0
                    : throw new SqlException(SqlState.NullValueNotAllowed, "thresholds array must not contain NULLs")));
        });
        AddSearch(set, "array_position", [], Integer, (array, found, _) => Positions(array, found).Cast<int?>().FirstOrDefault());
        AddSearch(set, "array_position", [Integer], Integer, (array, found, extra) =>
        {
            var start = extra!.GetValue(0) as int?
                ?? throw new SqlException(SqlState.NullValueNotAllowed, "initial position must not be null");
            return Positions(array, found).Cast<int?>().FirstOrDefault(position => position >= start);
        });
        AddSearch<Bytes>(set, "array_positions", [], ArrayOf(Integer), (array, found, _) =>
            ArrayValue.Of(new Column<int>([.. Positions(array, found)])));
        AddSearch<Bytes>(set, "array_remove", [], AnyCompatibleArray, (array, found, _) => ArrayValue.Of(
            array.Elements.Take([.. Enumerable.Range(0, array.Count).Where(i => !found[i])]), LowerOf(array, "removing elements from")));
        AddSearch<Bytes>(set, "array_replace", [AnyCompatible], AnyCompatibleArray, (array, found, extra) => new ArrayValue(
            array.Dimensions, Column.Concat([array.Elements, extra!]).Take([.. found.Select((isFound, i) => isFound ? array.Count : i)]))
                .Encode());
        set.AddLenient<Bytes, Bytes, Bytes, Bytes>("array_to_string", AnyArray, Text, Text, Text, (array, separator, forNull, call) =>
            array is null || separator is null ? null : Join(array.Value, separator.Value, forNull, call)).Stable().Defaults([null]);
        set.AddLenient<Bytes, Bytes, Bytes, Bytes>("string_to_array", Text, Text, Text, ArrayOf(Text), (text, separator, forNull, call) =>
            text is null ? null : ArrayValue.Of(Split(text.Value, separator, forNull, call))).Defaults([null]);
        set.AddSet("string_to_table", [Text, Text, Text], Text, (given, call) =>
            Split((Bytes?)given[0] ?? default, (Bytes?)given[1], (Bytes?)given[2], call))
            .NotStrict().Defaults([null]);
    }

    // A search is told which elements are not distinct from the second argument, and gets the third if there is one.
    private static void AddSearch<T>(
        FunctionSet set, string name, SqlType[] extra, SqlType<T> result, Func<ArrayValue, bool[], Column?, T?> search)
        where T : struct => set.AddKernel(name, [AnyCompatibleArray, AnyCompatible, .. extra], result, (arguments, count, call) =>
        {
            var (arrays, wanted) = (new Argument<Bytes>(arguments[0]), Keys(arguments[1], call));
            return Lifting.Nullable(arguments[..1], count, row =>
            {
                var array = ArrayValue.Decode(arrays[row]);
                var found = Array.ConvertAll(Keys(array.Elements, call), wanted[row].Equals);
                return search(array, found, arguments.ElementAtOrDefault(2)?.Slice(row, 1));
            });
        }).NotStrict();

    private static Bytes[] Keys(Column elements, CallContext call) => call.ArgumentTypes[0].Base.Element is { IsComparable: true } type
        ? KeyEncoder.Encode([type.ToComparable(elements)], [], elements.Length).Values
        : throw new SqlException(
            SqlState.UndefinedFunction, $"could not identify an equality operator for type {call.ArgumentTypes[0].Base.Element}");

    private static Bytes[] KeysOf(Bytes array, CallContext call) => Keys(ArrayValue.Decode(array).Elements, call);

    private static HashSet<Bytes> Present(Bytes array, CallContext call) =>
        [.. KeysOf(array, call).Where(key => key.Span[0] == KeyEncoder.Present)];

    private static int LowerOf(ArrayValue array, string action) => array.Dimensions.Length <= 1
        ? array.Dimensions.FirstOrDefault().Lower
        : throw SqlException.NotSupported($"{action} multidimensional arrays");

    private static IEnumerable<int> Positions(ArrayValue array, bool[] found) =>
        Enumerable.Range(LowerOf(array, "searching for elements in"), array.Count).Where((_, i) => found[i]);

    private static Bytes Join(Bytes array, Bytes separator, Bytes? forNull, CallContext call)
    {
        var texts = Composition.Print(ArrayValue.Decode(array).Elements, call.ArgumentTypes[0].Base.Element!, call.Format);
        return Bytes.From(
            string.Join(separator.ToString(), Enumerable.Range(0, texts.Length).Select(i => texts.GetValue(i) ?? forNull).OfType<Bytes>()));
    }

    private static Column Split(Bytes text, Bytes? separator, Bytes? forNull, CallContext call)
    {
        var parts = text.Length == 0 ? []
            : separator is { } given ? StringFunctions.Split(text, given, call.Cancellation)
            : [.. text.ToString().EnumerateRunes().Select(rune => Bytes.From(rune.ToString()))];
        return Lifting.Nullable<Bytes>([], parts.Count, i => Nullable.Equals(parts[i], forNull) ? null : parts[i]);
    }
}
