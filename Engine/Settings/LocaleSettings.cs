namespace Granary.Engine.Settings;

/// <summary>How values are read and written: the settings behind <see cref="FormatSettings"/>.</summary>
[SettingGroup]
public static class LocaleSettings
{
    public static TextSetting TimeZone { get; } = new("TimeZone", "UTC", "The zone in which times are read and shown.")
    {
        IsReported = true,
        Normalize = (text, _) => FormatSettings.Default.WithTimeZone(text).TimeZone,
    };

    public static TextSetting DateStyle { get; } = new("DateStyle", "ISO, MDY", "How dates are shown, and the order of their fields.")
    {
        IsReported = true,
        ListItem = item => item,
        Normalize = (text, current) => FormatSettings.Default.WithDateStyle(current).WithDateStyle(text).ShowDateStyle(),
    };

    public static ChoiceSetting IntervalStyle { get; } =
        new("IntervalStyle", "postgres", FormatOptions.IntervalStyles, "How intervals are shown.") { IsReported = true };

    public static IntegerSetting ExtraFloatDigits { get; } =
        new("extra_float_digits", 1, "Above 0, floats are shown exactly; else with this many more digits.") { Minimum = -15, Maximum = 3 };

    public static ChoiceSetting ByteaOutput { get; } = new("bytea_output", "hex", ["escape", "hex"], "How bytea is shown.");

    public static IReadOnlyList<Setting> Locales { get; } =
    [
        Locale("lc_messages"), Locale("lc_monetary"), Locale("lc_numeric"), Locale("lc_time"),
        new TextSetting("timezone_abbreviations", "Default", "The set of zone abbreviations.") { IsFixed = true },
    ];

    public static FormatSettings FormatOf(SessionSettings settings) =>
        FormatSettings.Default.WithDateStyle(settings.Get(DateStyle)).WithIntervalStyle(settings.Get(IntervalStyle)) with
        {
            TimeZone = settings.Get(TimeZone),
            ExtraFloatDigits = (int)settings.Get(ExtraFloatDigits),
            EscapesBytea = settings.Get(ByteaOutput) == "escape",
        };

    private static TextSetting Locale(string name) =>
        new(name, "C", "The locale, which is always C.")
        {
            Normalize = (text, _) => text is "" or "C" or "POSIX" or "C.UTF-8" ? text : null,
        };
}
