using Granary.Tests.Functions;

namespace Granary.Tests.Types;

public sealed class FormatTests
{
    private static readonly FormatSettings Pacific = FormatSettings.Default.WithTimeZone("america/los_angeles");

    [Theory]
    [InlineData("bool", " YE ", "t")]
    [InlineData("int2", "-32768", "-32768")]
    [InlineData("int8", "9223372036854775808", "22003")]
    [InlineData("int4", "1 2", "22P02")]
    [InlineData("float8", "0.00001", "1e-05")]
    [InlineData("float8", "1e23", "9.999999999999999e+22")]
    [InlineData("float4", "34432393.7", "3.4432392e+07")]
    [InlineData("float4", "117366977", "1.17366976e+08")]
    [InlineData("float8", "1e-400", "22003")]
    [InlineData("numeric", "-12345678901234567890123.4500e-2", "-123456789012345678901.234500")]
    [InlineData("numeric", "0.00001", "0.00001")]
    [InlineData("bytea", @"a\000", @"\x6100")]
    [InlineData("uuid", "{0123456789AB-CDEF0123456789abcdef}", "01234567-89ab-cdef-0123-456789abcdef")]
    [InlineData("date", "March 5, 44 BC", "0044-03-05 BC")]
    [InlineData("date", "2023-02-29", "22008")]
    [InlineData("timetz", "4:05 pm +0530", "16:05:00+05:30")]
    [InlineData("timestamptz", "2021-03-14 02:30", "2021-03-14 03:30:00-07")]
    [InlineData("timestamptz", "2021-11-07 01:30", "2021-11-07 01:30:00-08")]
    [InlineData("timestamptz", "20240701T120000.5 Europe/Paris", "2024-07-01 03:00:00.5-07")]
    [InlineData("interval", "1.5 months 2:03 ago", "-1 mons -15 days -02:03:00")]
    [InlineData("interval", "P1Y2DT0.5S", "1 year 2 days 00:00:00.5")]
    [InlineData("_text", """[0:1][1:2]={{ a b ,null},{"","\""}}""", """[0:1][1:2]={{"a b",NULL},{"","\""}}""")]
    [InlineData("_int4", "{{1},2}", "22P02")]
    public void Text_is_read_and_survives_the_binary_format(string name, string text, string expected)
    {
        var type = BuiltinTypes.Find(name)!;
        Assert.Equal(expected, Calls.Outcome(() =>
        {
            var (binary, copy) = (new ByteWriter(), ColumnBuilder.For(type.Physical));
            type.WriteBinary(Column.Of(type.Physical, type.ParseValue(text, Pacific)), 0, binary);
            type.ReadBinary(binary.Since(0), copy);
            return type.FormatValue(copy.Build().GetValue(0)!, Pacific);
        }));
    }

    [Theory]
    [InlineData("Postgres", "Thu Feb 01 03:04:05 2024 PST")]
    [InlineData("SQL, DMY", "01/02/2024 03:04:05 PST")]
    [InlineData("German", "01.02.2024 03:04:05 PST")]
    public void Timestamps_follow_the_date_style(string style, string expected) => Assert.Equal(
        expected,
        BuiltinTypes.TimestampTz.FormatValue(
            BuiltinTypes.TimestampTz.ParseValue("2024-02-01 03:04:05", Pacific), Pacific.WithDateStyle(style)));

    [Theory]
    [InlineData("postgres_verbose", "@ 1 year 2 mons -3 days 4.5 secs")]
    [InlineData("sql_standard", "+1-2 -3 +0:00:04.5")]
    [InlineData("iso_8601", "P1Y2M-3DT4.5S")]
    public void Intervals_follow_the_interval_style(string style, string expected) =>
        Assert.Equal(expected, BuiltinTypes.Interval.FormatValue(new Interval(14, -3, 4_500_000), Pacific.WithIntervalStyle(style)));

    [Theory]
    [InlineData("numeric", new[] { 4, 2 }, "12.345", "12.35")]
    [InlineData("numeric", new[] { 4, 2 }, "99.995", "22003")]
    [InlineData("bpchar", new[] { 3 }, "é", "é  ")]
    [InlineData("varchar", new[] { 2 }, "abc", "22001")]
    [InlineData("time", new[] { 1 }, "1:02:03.45", "01:02:03.5")]
    public void Modifiers_fit_values(string name, int[] arguments, string text, string expected)
    {
        var type = BuiltinTypes.Find(name)!;
        var value = Column.Of(type.Physical, type.ParseValue(text, Pacific));
        Assert.Equal(
            expected, Calls.Outcome(() => Calls.Default.Show(type.ApplyModifier(value, type.MakeModifier(arguments), false), type)));
    }

    [Fact]
    public void Anonymous_records_print_their_fields()
    {
        Column[] fields = [Column.Of(Physical.Int32, null), Column.Of(Physical.Bytes, Bytes.From("a\"b"))];
        var records = RecordValue.Encode([BuiltinTypes.Integer, BuiltinTypes.Text], fields, 1);
        Assert.Equal("(,\"a\"\"b\")", Calls.Default.Show(records, BuiltinTypes.Record));
        Assert.Equal(Bytes.From("a\"b"), RecordValue.Field(records, 1, BuiltinTypes.Text).GetValue(0));
    }

    [Fact]
    public void Arrays_are_ordered_by_elements_then_shape()
    {
        string[] ordered = ["{}", "{-1}", "[0:0]={1}", "{1}", "{1,2}", "{{1,2}}", "{1,NULL}", "{2}"];
        var type = BuiltinTypes.ArrayOf(BuiltinTypes.Integer);
        var keys = type.ToComparable(new Column<Bytes>([.. ordered.Select(text => type.Parse(Bytes.From(text), Pacific))])).As<Bytes>();
        Assert.All(keys.Values.Zip(keys.Values.Skip(1)), pair => Assert.True(pair.First.CompareTo(pair.Second) < 0));
    }
}
