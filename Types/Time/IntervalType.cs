namespace Granary.Types;

/// <summary>The modifier holds a mask of fields, such as <c>DAY TO SECOND</c>, above the digits of a second.</summary>
public sealed class IntervalType : SqlType<Interval>
{
    private const int AllFields = 0x7FFF;
    private const int FullPrecision = 0xFFFF;

    private static readonly (TimeUnit Unit, int Bit)[] Fields =
        [(TimeUnit.Year, 4), (TimeUnit.Month, 2), (TimeUnit.Day, 8), (TimeUnit.Hour, 1024), (TimeUnit.Minute, 2048),
            (TimeUnit.Second, 4096)];

    /// <summary>Reads a literal whose fields are given, which decide what a bare number means, as in <c>interval '1' year</c>.</summary>
    public static Interval Parse(Bytes text, int modifier, FormatSettings settings) =>
        Fit(new IntervalReader(text.ToString(), UnitsOf(modifier), settings.IntervalStyle).Read(), modifier);

    public override Interval Parse(Bytes text, FormatSettings settings) => Parse(text, NoModifier, settings);

    public override void Print(Interval value, ByteWriter into, FormatSettings settings) =>
        IntervalWriter.Write(value, settings.IntervalStyle, into);

    public override string Format(int modifier = NoModifier)
    {
        var units = UnitsOf(modifier);
        var fields = units.Length == 0 ? "" : units.Length == 1 ? $" {units[0]}" : $" {units[0]} to {units[^1]}";
        return Name + fields.ToLowerInvariant() + ((modifier & FullPrecision) == FullPrecision ? "" : $"({modifier & FullPrecision})");
    }

    /// <summary>The arguments are PostgreSQL's mask of fields, and then the precision if there is one.</summary>
    public override int MakeModifier(IReadOnlyList<int> arguments) => arguments switch
    {
        [AllFields] => NoModifier,
        [> 0 and < AllFields and var mask] => (mask << 16) | FullPrecision,
        [> 0 and <= AllFields and var mask, >= 0 and var precision] => (mask << 16) | Math.Min(precision, 6),
        _ => throw new SqlException(SqlState.InvalidParameterValue, "invalid INTERVAL type modifier"),
    };

    public override Column ApplyModifier(Column values, int modifier, bool isExplicit) =>
        modifier < 0 ? values : values.Map((Interval value) => Fit(value, modifier));

    protected override Interval Receive(ref ByteReader reader) =>
        new(Microseconds: reader.ReadBigEndian<long>(), Days: reader.ReadBigEndian<int>(), Months: reader.ReadBigEndian<int>());

    protected override void Send(Interval value, ByteWriter into)
    {
        into.WriteBigEndian(value.Microseconds);
        into.WriteBigEndian(value.Days);
        into.WriteBigEndian(value.Months);
    }

    private static TimeUnit[] UnitsOf(int modifier) => modifier < 0 || modifier >> 16 == AllFields
        ? []
        : [.. Fields.Where(field => ((modifier >> 16) & field.Bit) != 0).Select(field => field.Unit)];

    private static Interval Fit(Interval value, int modifier)
    {
        value = UnitsOf(modifier) is [.., not TimeUnit.Second and var least] ? value.Truncate(least) : value;
        return value with { Microseconds = Moments.Round(value.Microseconds, modifier & FullPrecision) };
    }
}
