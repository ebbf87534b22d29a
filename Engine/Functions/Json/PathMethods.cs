namespace Granary.Engine.Functions.Json;

/// <summary>The methods of a path that turn one item into another.</summary>
internal static class PathMethods
{
    public static PathItem Apply(PathMethod method, PathItem item) => method.Name switch
    {
        "type" => new(Jsonb.Of(Bytes.From(item.Moment?.Type.Format() ?? JsonAccess.NameOf(item.Value.Kind)))),
        "datetime" => item.Is(JsonKind.Text)
            ? PathMoment.Read(item.Value.Text.ToString(), method.Argument).ToItem()
            : throw new SqlException(
                SqlState.InvalidArgumentForSqlJsonDatetimeFunction, "jsonpath item method .datetime() can only be applied to a string"),
        "double" when item.Is(JsonKind.Text) || item.Is(JsonKind.Number) =>
            double.TryParse(item.Value.Text.Span, System.Globalization.NumberStyles.Float, null, out var real) && double.IsFinite(real)
                ? item.Is(JsonKind.Number) ? item : new(Jsonb.Of(NumericMath.FromFloat(real, 15)))
                : throw NotNumeric(method),
        _ when !item.Is(JsonKind.Number) => throw NotNumeric(method),
        "abs" => new(Jsonb.Of(NumericMath.Abs(item.Value.Number))),
        _ => new(Jsonb.Of(NumericMath.Round(
            item.Value.Number, 0, method.Name == "floor" ? MidpointRounding.ToNegativeInfinity : MidpointRounding.ToPositiveInfinity))),
    };

    private static SqlException NotNumeric(PathMethod method) =>
        new(SqlState.NonNumericSqlJsonItem, $"jsonpath item method .{method.Name}() can only be applied to a numeric value");
}
