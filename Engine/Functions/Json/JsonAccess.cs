using System.Globalization;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Json;

/// <summary>Takes <c>json</c> and <c>jsonb</c> documents apart.</summary>
internal sealed class JsonAccess : IFunctionFamily
{
    public static DocumentType[] Types => [BuiltinTypes.Json, BuiltinTypes.Jsonb];

    public static SqlException Invalid(string message) => new(SqlState.InvalidParameterValue, message);

    public static string NameOf(JsonKind kind) => kind switch
    {
        JsonKind.Text => "string",
        JsonKind.Members => "object",
        _ => kind.ToString().ToLowerInvariant(),
    };

    public static Bytes?[] TextsOf(Column texts) => [.. Enumerable.Range(0, texts.Length).Select(new Argument<Bytes>(texts).OrNull)];

    public static Bytes?[] TextsOf(Bytes array) => TextsOf(ArrayValue.Decode(array).Elements);

    public static int? IndexOf(Bytes step) =>
        int.TryParse(step.Span, NumberStyles.AllowLeadingWhite | NumberStyles.AllowLeadingSign, null, out var index) ? index : null;

    public static Bytes? Follow(DocumentType type, Bytes? document, IEnumerable<Bytes?> path) => path.Aggregate(document, (at, step) =>
        at is not { } container || step is not { } key ? null
        : type.KindOf(container) == JsonKind.Array && IndexOf(key) is { } index ? type.ElementAt(container, index)
        : type.Member(container, key));

    /// <summary>The document, if it is of the kind that a function needs.</summary>
    public static Bytes Require(DocumentType type, object? document, JsonKind kind, string action) =>
        type.KindOf((Bytes)document!) is var actual && actual == kind
            ? (Bytes)document
            : throw Invalid($"cannot {action} {(actual < JsonKind.Array ? "a scalar" : "an " + NameOf(actual))}");

    public static Column ColumnOf(IEnumerable<Bytes?> values)
    {
        var all = values.ToArray();
        return Lifting.Nullable([], all.Length, row => all[row]);
    }

    public void Register(FunctionSet set)
    {
        foreach (var type in Types)
        {
            AddParts(set, type, type, "", "", part => part);
            AddParts(set, type, Text, ">", "_text", part => part is { } found ? type.AsText(found) : null);
            set.Add($"{type.Name}_typeof", type, Text, document => Bytes.From(NameOf(type.KindOf(document))));
            set.Add($"{type.Name}_array_length", type, Integer, document =>
                type.ElementsOf(Require(type, document, JsonKind.Array, "get array length of")).Count());
            set.AddSet($"{type.Name}_object_keys", [type], Text, (arguments, _) => new Column<Bytes>(
                [.. type.MembersOf(Require(type, arguments[0], JsonKind.Members, "list the keys of")).Select(member => member.Key)]));
        }

        var binary = BuiltinTypes.Jsonb;
        set.Add("jsonb", BuiltinTypes.Json, binary, text => binary.Parse(text, FormatSettings.Default)).AsCast(CastContext.Assignment);
        set.Add("json", binary, BuiltinTypes.Json, value => binary.ToText(value, FormatSettings.Default)).AsCast(CastContext.Assignment);
        set.Add("bool", binary, BuiltinTypes.Boolean, value => Scalar(value, JsonKind.Boolean, BuiltinTypes.Boolean).IsTrue)
            .AsCast(CastContext.Explicit);
        foreach (var number in new SqlType[] { SmallInt, Integer, BigInt, Real, BuiltinTypes.Double, BuiltinTypes.Numeric })
        {
            set.AddKernel(number.Name, [binary], number, (arguments, count, call) =>
            {
                var exact = arguments[0].Map((Bytes value) => Scalar(value, JsonKind.Number, number).Number);
                return FunctionRegistry.Builtin.FindCast(BuiltinTypes.Numeric, number)?.Function?.Kernel([exact], count, call) ?? exact;
            }).AsCast(CastContext.Explicit);
        }
    }

    private static Jsonb Scalar(Bytes document, JsonKind kind, SqlType target) =>
        new Jsonb(document) is var value && value.Kind == kind
            ? value
            : throw Invalid($"cannot cast jsonb {NameOf(value.Kind)} to type {target}");

    /// <summary>Adds what gives parts of a document, either as documents or as text.</summary>
    private static void AddParts(
        FunctionSet set, DocumentType type, SqlType<Bytes> result, string mark, string suffix, Func<Bytes?, Bytes?> finish)
    {
        set.AddNullable("->" + mark, type, Text, result, (document, key, _) => finish(type.Member(document, key)))
            .Also($"{type.Name}_object_field{suffix}");
        set.AddNullable("->" + mark, type, Integer, result, (document, index, _) => finish(
            type is JsonbType && type.KindOf(document) < JsonKind.Array && index is 0 or -1 ? document : type.ElementAt(document, index)))
            .Also($"{type.Name}_array_element{suffix}");
        set.AddNullable("#>" + mark, type, ArrayOf(Text), result, (document, path, _) => finish(Follow(type, document, TextsOf(path))));
        set.AddKernel($"{type.Name}_extract_path{suffix}", [type, Text], result, (arguments, count, _) =>
        {
            var all = Array.ConvertAll(arguments, argument => new Argument<Bytes>(argument));
            return Lifting.Nullable(arguments, count, row =>
                finish(Follow(type, all[0][row], all.Skip(1).Select(step => step.OrNull(row)))));
        }).Variadic();
        set.Add(new SetFunction($"{type.Name}_array_elements{suffix}", [type], result, (arguments, _) =>
            type.ElementsOf(Require(type, arguments[0], JsonKind.Array, "extract elements from")).Chunk(Batch.PreferredRows)
                .Select(part => new Batch([ColumnOf(part.Select(element => finish(element)))], part.Length)).ToAsyncEnumerable())
        {
            Columns = [("value", result)],
        });
        set.Add(new SetFunction($"{type.Name}_each{suffix}", [type], Record, (arguments, _) =>
            type.MembersOf(Require(type, arguments[0], JsonKind.Members, "take the members of")).Chunk(Batch.PreferredRows)
                .Select(part => new Batch(
                    [ColumnOf(part.Select(member => (Bytes?)member.Key)), ColumnOf(part.Select(member => finish(member.Value)))],
                    part.Length))
                .ToAsyncEnumerable())
        {
            Columns = [("key", Text), ("value", result)],
        });
    }
}
