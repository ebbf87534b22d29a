using System.Globalization;

namespace Granary.Engine.Settings;

/// <summary>What a number counts, and the other units in which it may be given.</summary>
public sealed record SettingUnit(string Name, long Size, (string Name, long Size)[] Family)
{
    private static readonly (string, long)[] Memory = [("TB", 1L << 40), ("GB", 1L << 30), ("MB", 1L << 20), ("kB", 1L << 10), ("B", 1)];

    private static readonly (string, long)[] Time =
        [("d", 86_400_000_000), ("h", 3_600_000_000), ("min", 60_000_000), ("s", 1_000_000), ("ms", 1_000), ("us", 1)];

    public static SettingUnit Kilobytes { get; } = new("kB", 1 << 10, Memory);

    public static SettingUnit Pages { get; } = new("8kB", 8 << 10, Memory);

    public static SettingUnit Milliseconds { get; } = new("ms", 1_000, Time);

    public static SettingUnit Seconds { get; } = new("s", 1_000_000, Time);
}

public sealed class IntegerSetting(string name, long defaultValue, string description) : Setting<long>(name, defaultValue, description)
{
    public override string Kind => "integer";

    public long Minimum { get; init; }

    public long Maximum { get; init; } = int.MaxValue;

    public SettingUnit? Unit { get; init; }

    public override string Print(object value) => ((long)value).ToString(CultureInfo.InvariantCulture);

    public override string Show(object value)
    {
        if (Unit is null || (long)value <= 0)
        {
            return Print(value);
        }

        var amount = (long)value * Unit.Size;
        var largest = Unit.Family.First(unit => amount % unit.Size == 0);
        return Print(amount / largest.Size) + largest.Name;
    }

    protected override long Read(string text, long current)
    {
        var trimmed = text.AsSpan().Trim();
        var end = Math.Max(trimmed.LastIndexOfAnyInRange('0', '9'), trimmed.LastIndexOf('.')) + 1;
        if (!double.TryParse(trimmed[..end], NumberStyles.Float, CultureInfo.InvariantCulture, out var number))
        {
            throw Invalid(text);
        }

        var value = Math.Round(number * Scale(trimmed[end..].Trim().ToString(), text));
        var unit = Unit is null ? "" : " " + Unit.Name;
        return value >= Minimum && value <= Maximum ? (long)value : throw new SqlException(
            SqlState.InvalidParameterValue,
            $"{value:F0}{unit} is outside the valid range for parameter \"{Name}\" ({Minimum} .. {Maximum})");
    }

    private double Scale(string suffix, string text)
    {
        if (suffix.Length == 0)
        {
            return 1;
        }

        var family = Unit?.Family ?? throw Invalid(text);
        var size = Array.Find(family, unit => unit.Name == suffix).Size;
        return size > 0
            ? (double)size / Unit.Size
            : throw Invalid(text, $"Valid units for this parameter are {string.Join(", ", family.Select(unit => $"\"{unit.Name}\""))}.");
    }
}

/// <summary>A number that is not negative, such as a cost.</summary>
public sealed class RealSetting(string name, double defaultValue, string description) : Setting<double>(name, defaultValue, description)
{
    public override string Kind => "real";

    public override string Print(object value) => ((double)value).ToString("g6", CultureInfo.InvariantCulture);

    protected override double Read(string text, double current) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value) && value >= 0
            ? value
            : throw Invalid(text);
}
