namespace Granary.Engine.Functions.Json;

/// <summary>The functions and operators that run SQL/JSON paths.</summary>
internal sealed class PathFunctions : IFunctionFamily
{
    private static readonly Bytes NoVariables = Jsonb.Of(Array.Empty<(Bytes, Jsonb)>()).Data;

    /// <summary>Makes a result of a path's items. The flag tells that an error, which was silenced, cut them short.</summary>
    private delegate T? Conclude<T>(List<Jsonb> items, bool hasFailed, bool isSilent)
        where T : struct;

    public void Register(FunctionSet set)
    {
        var (type, truth) = (BuiltinTypes.Jsonb, BuiltinTypes.Boolean);
        SqlType[] parameters = [type, BuiltinTypes.JsonPath, type, truth];
        set.AddKernel("@?", parameters[..2], truth, Kernel<bool>(Exists, usesZone: false, needsOne: true));
        set.AddKernel("@@", parameters[..2], truth, Kernel<bool>(Match, usesZone: false));
        foreach (var usesZone in new[] { false, true })
        {
            var suffix = usesZone ? "_tz" : "";
            Registration[] all =
            [
                set.AddKernel($"jsonb_path_exists{suffix}", parameters, truth, Kernel<bool>(Exists, usesZone, needsOne: true)),
                set.AddKernel($"jsonb_path_match{suffix}", parameters, truth, Kernel<bool>(Match, usesZone)),
                set.AddKernel($"jsonb_path_query_array{suffix}", parameters, type,
                    Kernel<Bytes>((items, _, _) => Jsonb.Of(items).Data, usesZone)),
                set.AddKernel(
                    $"jsonb_path_query_first{suffix}", parameters, type,
                    Kernel<Bytes>((items, _, _) => items is [var first, ..] ? first.Data : null, usesZone)),
                set.AddSet($"jsonb_path_query{suffix}", parameters, type, (arguments, call) =>
                {
                    var run = new PathRun(JsonPathParser.Parse((Bytes)arguments[1]!), (Bytes)arguments[0]!, (Bytes)arguments[2]!,
                        usesZone, call);
                    return new Column<Bytes>([.. run.Collect(arguments[3] is true, needsOne: false, out _).Select(item => item.Data)]);
                }),
            ];
            Array.ForEach(all, each => each.Named("target", "path", "vars", "silent").Defaults(NoVariables, false).StableIf(usesZone));
        }
    }

    private static bool? Exists(List<Jsonb> items, bool hasFailed, bool isSilent) => hasFailed ? null : items.Count > 0;

    private static bool? Match(List<Jsonb> items, bool hasFailed, bool isSilent) =>
        items is [{ Kind: JsonKind.Boolean } only] ? only.IsTrue
        : isSilent || items is [{ Kind: JsonKind.Null }] ? null
        : throw new SqlException(SqlState.SingletonSqlJsonItemRequired, "single boolean result is expected");

    /// <summary>An operator, which has two arguments, has no variables and is silent.</summary>
    private static ScalarKernel Kernel<T>(Conclude<T> conclude, bool usesZone, bool needsOne = false)
        where T : struct => (arguments, count, call) =>
        {
            var (documents, paths) = (new Argument<Bytes>(arguments[0]), new Argument<Bytes>(arguments[1]));
            var variables = new Argument<Bytes>(arguments.ElementAtOrDefault(2) ?? Column.Repeat(Physical.Bytes, NoVariables, count));
            var silent = new Argument<bool>(arguments.ElementAtOrDefault(3) ?? Column.Repeat(Physical.Boolean, true, count));
            (Bytes Text, JsonPath? Path) last = default;
            return Lifting.Nullable(arguments, count, row =>
            {
                last = last.Text.Equals(paths[row]) ? last : (paths[row], JsonPathParser.Parse(paths[row]));
                var items = new PathRun(last.Path!, documents[row], variables[row], usesZone, call)
                    .Collect(silent[row], needsOne, out var hasFailed);
                return conclude(items, hasFailed, silent[row]);
            });
        };
}
