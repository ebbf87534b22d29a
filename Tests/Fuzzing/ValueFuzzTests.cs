using Granary.Engine.Functions;
using Granary.Tests.Functions;

namespace Granary.Tests.Fuzzing;

public sealed class ValueFuzzTests
{
    private const int TriesInRound = 500;

    private static readonly SqlType[] Types = [.. BuiltinTypes.All.Where(type => type.Kind != 'p')];

    private static readonly FormatSettings[] Formats =
    [
        FormatSettings.Default,
        FormatSettings.Default.WithTimeZone("America/Los_Angeles").WithDateStyle("Postgres, DMY").WithIntervalStyle("sql_standard"),
        FormatSettings.Default.WithTimeZone("Asia/Kathmandu").WithDateStyle("SQL, YMD").WithIntervalStyle("postgres_verbose"),
    ];

    private static readonly ScalarFunction[] Functions = [.. FunctionRegistry.Builtin.All.OfType<ScalarFunction>().Where(function =>
        function is { NeedsSession: false, Parameters.Length: > 0, Volatility: not Volatility.Volatile }
        && function.Parameters.Append(function.Result).All(Types.Contains))];

    /// <summary>Those that parse an argument, such as a template, a pattern or a path.</summary>
    private static readonly ScalarFunction[] Parsers =
        Array.FindAll(Functions, function => function.Parameters.Any(type => type == BuiltinTypes.Text || type == BuiltinTypes.JsonPath));

    [Fact]
    public Task Any_text_is_refused_or_gives_a_usable_value() => RunAsync(60, fuzz =>
    {
        var (type, format) = (fuzz.Random.Pick(Types), fuzz.Random.Pick(Formats));
        var text = fuzz.Random.Mutate(Samples.Of(type, fuzz.Random));
        fuzz.Try($"{type} '{text}'", () => Use(type, Column.Of(type.Physical, type.ParseValue(text, format)), format));
    });

    [Fact]
    public Task Any_bytes_are_refused_or_give_a_usable_value() => RunAsync(60, fuzz =>
    {
        var (type, format, good) = (fuzz.Random.Pick(Types), fuzz.Random.Pick(Formats), new ByteWriter());
        var text = Samples.Of(type, fuzz.Random);
        fuzz.Try($"{type} '{text}'", () => type.WriteBinary(Column.Of(type.Physical, type.ParseValue(text, format)), 0, good));
        var (bytes, values) = (fuzz.Random.Mutate(good.Written.ToArray()), ColumnBuilder.For(type.Physical));
        fuzz.Try($"{type} {Convert.ToHexString(bytes)}", () =>
        {
            type.ReadBinary(new Bytes(bytes), values);
            Use(type, values.Build(), format);
        });
    });

    [Fact]
    public Task Functions_take_any_values_templates_and_patterns() => RunAsync(60, fuzz =>
    {
        var random = fuzz.Random;
        var (function, format) = (random.Pick(random.Next(2) == 0 ? Parsers : Functions), random.Pick(Formats));
        var types = function.Parameters;
        var texts = Array.ConvertAll(types, type => Samples.Of(type, random) is var text && random.Next(3) == 0 ? random.Mutate(text) : text);
        fuzz.Try($"{function.Name}({string.Join(", ", types.Zip(texts, (type, text) => $"{type} '{text}'"))})", () =>
        {
            Column[] values = [.. types.Zip(texts, (type, text) => Column.Of(type.Physical, type.ParseValue(text, format)))];
            if (!AsksForMuchMemory(function, values))
            {
                var calls = new Calls(format);
                calls.Show(function.Kernel(values, 1, new CallContext(types, function.Result, calls)), function.Result);
            }
        });
    });

    /// <summary>A length that is large but allowed would only make the test slow.</summary>
    private static bool AsksForMuchMemory(Function function, Column[] values) =>
        function.Name is "repeat" or "lpad" or "rpad" && values[1].GetValue(0) is int and > 100_000 and < int.MaxValue;

    private static Task RunAsync(int rounds, Action<Fuzz> attempt) => Fuzz.RunAsync(rounds, fuzz =>
    {
        for (var i = 0; i < TriesInRound; i++)
        {
            attempt(fuzz);
        }
    });

    private static void Use(SqlType type, Column value, FormatSettings format)
    {
        type.WriteText(value, 0, new ByteWriter(), format);
        type.WriteBinary(value, 0, new ByteWriter());
        _ = type.IsComparable ? type.ToComparable(value) : null;
    }
}
