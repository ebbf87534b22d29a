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

    [Fact]
    public Task Any_text_is_refused_or_gives_a_usable_value() => RunAsync(30, fuzz =>
    {
        var (type, format) = (fuzz.Random.Pick(Types), fuzz.Random.Pick(Formats));
        var text = fuzz.Random.Mutate(Samples.Of(type, fuzz.Random));
        fuzz.Try($"{type} '{text}'", () => Use(type, Column.Of(type.Physical, type.ParseValue(text, format)), format));
    });

    [Fact]
    public Task Any_bytes_are_refused_or_give_a_usable_value() => RunAsync(30, fuzz =>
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
