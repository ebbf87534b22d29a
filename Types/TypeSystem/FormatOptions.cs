using System.Globalization;

namespace Granary.Types;

/// <summary>Reads the values that SET gives to the settings in <see cref="FormatSettings"/>, and spells them as SHOW does.</summary>
public static class FormatOptions
{
    private const int MaxOffsetSeconds = 167 * 3600;

    private static readonly string[] DateStyles = ["ISO", "SQL", "Postgres", "German"];

    /// <summary>In the order of <see cref="IntervalStyle"/>.</summary>
    public static string[] IntervalStyles { get; } = ["postgres", "postgres_verbose", "sql_standard", "iso_8601"];

    /// <summary>Takes a zone's name, a POSIX description, hours east of UTC, or <c>INTERVAL '…'</c>.</summary>
    public static FormatSettings WithTimeZone(this FormatSettings settings, string value)
    {
        var seconds = double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out var hours) ? hours * 3600
            : value.StartsWith("interval", StringComparison.OrdinalIgnoreCase)
                && BuiltinTypes.Interval.Parse(Bytes.From(value[8..]), settings) is { Months: 0, Days: 0 } span
                    ? span.Microseconds / Moments.Second
            : double.NaN;
        var zone = Zone.Find(Math.Abs(seconds) <= MaxOffsetSeconds ? PosixName((int)seconds) : value) ?? throw Invalid("TimeZone", value);
        return settings with { TimeZone = zone.Name };
    }

    public static FormatSettings WithDateStyle(this FormatSettings settings, string value)
    {
        DateStyle? style = null;
        DateOrder? order = null;
        foreach (var word in value.ToUpperInvariant().Split(',', StringSplitOptions.TrimEntries))
        {
            var index = Array.FindIndex(DateStyles, name => name.Equals(word, StringComparison.OrdinalIgnoreCase));
            if (word == "DEFAULT")
            {
                (style, order) = (style ?? DateStyle.Iso, order ?? DateOrder.Mdy);
            }
            else if (index >= 0)
            {
                style = style is null || style == (DateStyle)index ? (DateStyle)index : throw Invalid("DateStyle", value);
            }
            else
            {
                DateOrder? named = word switch
                {
                    "YMD" => DateOrder.Ymd,
                    "DMY" or "EURO" or "EUROPEAN" => DateOrder.Dmy,
                    "MDY" or "US" or "NONEURO" or "NONEUROPEAN" => DateOrder.Mdy,
                    _ => null,
                };
                order = named is not null && (order is null || order == named) ? named : throw Invalid("DateStyle", value);
            }
        }

        order ??= style == DateStyle.German ? DateOrder.Dmy : settings.DateOrder;
        return settings with { DateStyle = style ?? settings.DateStyle, DateOrder = order.Value };
    }

    public static FormatSettings WithIntervalStyle(this FormatSettings settings, string value) =>
        settings with { IntervalStyle = (IntervalStyle)Choose("IntervalStyle", value, IntervalStyles) };

    public static string ShowDateStyle(this FormatSettings settings) =>
        $"{DateStyles[(int)settings.DateStyle]}, {settings.DateOrder.ToString().ToUpperInvariant()}";

    private static string PosixName(int offset)
    {
        var text = new ByteWriter();
        DateTimeWriter.WriteOffset(offset, text);
        var east = text.Since(0).ToString();
        return $"<{east}>{(offset < 0 ? '+' : '-')}{east[1..]}";
    }

    private static int Choose(string setting, string value, string[] choices) =>
        Array.IndexOf(choices, value.ToLowerInvariant()) is >= 0 and var index
            ? index
            : throw Invalid(setting, value, $"Available values: {string.Join(", ", choices)}.");

    private static SqlException Invalid(string setting, string value, string? hint = null) =>
        new(SqlState.InvalidParameterValue, $"invalid value for parameter \"{setting}\": \"{value}\"") { Hint = hint };
}
