using System.Globalization;

namespace Granary.Engine.Settings;

/// <summary>How values are read and written: the settings behind <see cref="FormatSettings"/>.</summary>
[SettingGroup]
public static class LocaleSettings
{
    private const string IntervalPrefix = "interval '";
    private const int MaxOffsetSeconds = 168 * 3600;

    /// <summary>In the order of <see cref="Types.DateStyle"/>.</summary>
    private static readonly string[] DateStyles = ["ISO", "SQL", "Postgres", "German"];

    /// <summary>In the order of <see cref="Types.IntervalStyle"/>.</summary>
    private static readonly string[] IntervalStyles = ["postgres", "postgres_verbose", "sql_standard", "iso_8601"];

    public static TextSetting TimeZone { get; } =
        new("TimeZone", "UTC", "The zone in which times are read and shown.") { IsReported = true, Normalize = (text, _) => NameZone(text) };

    public static TextSetting DateStyle { get; } = new("DateStyle", "ISO, MDY", "How dates are shown, and the order of their fields.")
    {
        IsReported = true,
        ListItem = item => item,
        Normalize = MergeDateStyle,
    };

    public static ChoiceSetting IntervalStyle { get; } =
        new("IntervalStyle", "postgres", IntervalStyles, "How intervals are shown.") { IsReported = true };

    public static IntegerSetting ExtraFloatDigits { get; } =
        new("extra_float_digits", 1, "Above 0, floats are shown exactly; else with this many more digits.") { Minimum = -15, Maximum = 3 };

    public static ChoiceSetting ByteaOutput { get; } = new("bytea_output", "hex", ["escape", "hex"], "How bytea is shown.");

    public static IReadOnlyList<Setting> Locales { get; } =
    [
        Locale("lc_messages"), Locale("lc_monetary"), Locale("lc_numeric"), Locale("lc_time"),
        new TextSetting("timezone_abbreviations", "Default", "The set of zone abbreviations.") { IsFixed = true },
    ];

    public static FormatSettings FormatOf(SessionSettings settings)
    {
        var dates = settings.Get(DateStyle).Split(", ");
        return new FormatSettings
        {
            TimeZone = settings.Get(TimeZone),
            DateStyle = (DateStyle)Array.IndexOf(DateStyles, dates[0]),
            DateOrder = Enum.Parse<DateOrder>(dates[1], ignoreCase: true),
            IntervalStyle = (IntervalStyle)Array.IndexOf(IntervalStyles, settings.Get(IntervalStyle)),
            ExtraFloatDigits = (int)settings.Get(ExtraFloatDigits),
            EscapesBytea = settings.Get(ByteaOutput) == "escape",
        };
    }

    private static TextSetting Locale(string name) =>
        new(name, "C", "The locale, which is always C.") { Normalize = (text, _) => text is "" or "C" or "POSIX" or "C.UTF-8" ? text : null };

    private static string? NameZone(string text)
    {
        if (text.StartsWith(IntervalPrefix, StringComparison.OrdinalIgnoreCase) && text.Length > IntervalPrefix.Length && text[^1] == '\'')
        {
            var offset = BuiltinTypes.Interval.Parse(Bytes.From(text[IntervalPrefix.Length..^1]), FormatSettings.Default);
            return offset is { Months: 0, Days: 0 } ? NameOffset(offset.Microseconds / 1e6) : null;
        }

        return double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var hours) ? NameOffset(hours * 3600) : Zone.Find(text)?.Name;
    }

    /// <summary>The POSIX name of an offset east of Greenwich. POSIX counts westwards.</summary>
    private static string? NameOffset(double east)
    {
        if (!(Math.Abs(east) < MaxOffsetSeconds))
        {
            return null;
        }

        var seconds = (int)Math.Abs(east);
        var clock = $"{seconds / 3600:00}" + (seconds % 3600 == 0 ? "" : $":{seconds / 60 % 60:00}") + (seconds % 60 == 0 ? "" : $":{seconds % 60:00}");
        return east < 0 ? $"<-{clock}>+{clock}" : $"<+{clock}>-{clock}";
    }

    private static string? MergeDateStyle(string text, string current)
    {
        if (ClientSettings.SplitNames(text) is not { } words)
        {
            return null;
        }

        var upper = Array.ConvertAll(words, word => word.ToUpperInvariant());
        var styles = upper.Select(StyleOf).OfType<string>().Distinct().ToArray();
        var orders = upper.Select(OrderOf).OfType<string>().Distinct().ToArray();
        if (styles.Length > 1 || orders.Length > 1 || upper.Any(word => word != "DEFAULT" && (StyleOf(word) ?? OrderOf(word)) is null))
        {
            return null;
        }

        var rest = (upper.Contains("DEFAULT") ? (string)DateStyle.Default : current).Split(", ");
        return $"{styles.FirstOrDefault(rest[0])}, {orders.FirstOrDefault(styles is ["German"] ? "DMY" : rest[1])}";
    }

    private static string? StyleOf(string word) =>
        word == "POSTGRESQL" ? "Postgres" : Array.Find(DateStyles, style => style.Equals(word, StringComparison.OrdinalIgnoreCase));

    private static string? OrderOf(string word) => word switch
    {
        "YMD" => word,
        "DMY" or "EURO" or "EUROPEAN" => "DMY",
        "MDY" or "US" or "NONEURO" or "NONEUROPEAN" => "MDY",
        _ => null,
    };
}
