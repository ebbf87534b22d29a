using System.Globalization;
using Granary.Engine.Catalogs;
using Granary.Engine.Settings;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Checks an option's value, and gives its canonical text.</summary>
internal delegate string OptionRule(string name, string value);

/// <summary>The options that a kind of object takes.</summary>
internal sealed class OptionRules : Dictionary<string, OptionRule>
{
    public static OptionRule AnyText { get; } = (_, value) => value;

    public static OptionRule Switch { get; } = (name, value) =>
        BooleanSetting.TryParse(value) is null ? throw Invalid(name, value, "\"true\" and \"false\"") : value;

    /// <summary>A switch for something that is not built.</summary>
    public static OptionRule OnlyOff { get; } = (name, value) =>
        BooleanSetting.TryParse(value) == true ? throw SqlException.NotSupported($"the option {name}") : Switch(name, value);

    public static OptionRule Whole(long least, long most) => (name, value) =>
        long.TryParse(value, NumberStyles.Integer, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most
            ? number.ToString(CultureInfo.InvariantCulture)
            : throw Invalid(name, value, $"whole numbers between {least} and {most}");

    public static OptionRule Fraction(double least, double most) => (name, value) =>
        double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most
            ? value
            : throw Invalid(name, value, $"between {least} and {most}");

    public static OptionRule OneOf(params string[] choices) => (name, value) =>
        Array.Find(choices, choice => choice.Equals(value, StringComparison.OrdinalIgnoreCase))
        ?? throw Invalid(name, value, string.Join(", ", choices));

    public static SqlException Invalid(string name, string value, string allowed) =>
        new(SqlState.InvalidParameterValue, $"invalid value \"{value}\" for option \"{name}\": valid values are {allowed}");

    public RelationOption[] Check(IEnumerable<Option> given) => Merge([], given, reset: false);

    /// <summary>The options after a SET or a RESET.</summary>
    public RelationOption[] Merge(RelationOption[] current, IEnumerable<Option> given, bool reset)
    {
        var (changes, named) = (new List<RelationOption>(), new HashSet<string>());
        foreach (var option in given)
        {
            var name = option.Name.ToLowerInvariant();
            if (reset && option.Value is not null)
            {
                throw new SqlException(SqlState.SyntaxError, "RESET must not include values for parameters");
            }

            if (!named.Add(name) && !reset)
            {
                throw new SqlException(SqlState.InvalidParameterValue, $"parameter \"{name}\" specified more than once");
            }

            if (!reset)
            {
                changes.Add(new RelationOption(name, RuleFor(name)(name, option.Value ?? "true")));
            }
        }

        return [.. current.Where(option => !named.Contains(option.Name)), .. changes];
    }

    private OptionRule RuleFor(string name) => TryGetValue(name, out var rule)
        ? rule
        : throw new SqlException(
            SqlState.InvalidParameterValue,
            $"unrecognized parameter \"{name}\": valid ones are "
                + $"{string.Join(", ", Keys.Where(key => !key.Contains("autovacuum", StringComparison.Ordinal) && !key.Contains('.')))}");
}

internal static class OptionValues
{
    public static string? ValueOf(this RelationOption[] options, string name) => Array.Find(options, option => option.Name == name)?.Value;

    public static int? NumberOf(this RelationOption[] options, string name) =>
        options.ValueOf(name) is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : null;

    public static bool IsOn(this RelationOption[] options, string name) =>
        options.ValueOf(name) is { } text && BooleanSetting.TryParse(text) == true;
}
