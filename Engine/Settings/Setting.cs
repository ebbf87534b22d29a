using Granary.Engine.Sessions;

namespace Granary.Engine.Settings;

/// <summary>Who may change a setting.</summary>
public enum SettingContext
{
    /// <summary>Nobody: it states a fact.</summary>
    Internal,

    /// <summary>Only ALTER SYSTEM.</summary>
    Cluster,
    Superuser,
    User,
}

/// <summary>The definition of a configuration parameter. Values live in <see cref="SessionSettings"/>.</summary>
public abstract class Setting(string name, string description)
{
    /// <summary>The name as SHOW spells it. Look-ups ignore case.</summary>
    public string Name { get; } = name;

    public string Description { get; } = description;

    public SettingContext Context { get; init; } = SettingContext.User;

    /// <summary>Whether the client is told of each change.</summary>
    public bool IsReported { get; init; }

    /// <summary>Whether the value may change what a statement means, or how it is best run.</summary>
    public bool AffectsPlans { get; init; } = true;

    /// <summary>Whether it names who is connected, so that RESET ALL, SHOW ALL and ALTER SYSTEM pass it by.</summary>
    public bool IsIdentity { get; init; }

    /// <summary>For a mode of the transaction: the setting whose value it has when a transaction starts.</summary>
    public Setting? StartsAs { get; init; }

    /// <summary>For a fact about the session: how it is found.</summary>
    public Func<ISession, object>? Compute { get; init; }

    /// <summary>Spells an item of a list; absent if the setting takes one value.</summary>
    public Func<string, string>? ListItem { get; init; }

    /// <summary>As <c>pg_settings.vartype</c>.</summary>
    public abstract string Kind { get; }

    public abstract object Default { get; }

    /// <summary>The value that a text spells. It may say only a part, and leave the rest as in <paramref name="current"/>.</summary>
    public abstract object Parse(string text, object current);

    /// <summary>The canonical text of a value, without a unit: what is stored, and what <c>pg_settings</c> has.</summary>
    public abstract string Print(object value);

    /// <summary>The value as SHOW gives it.</summary>
    public virtual string Show(object value) => Print(value);

    /// <summary>The one text for the values of a SET statement.</summary>
    public string Join(IReadOnlyList<string> values) =>
        ListItem is not null ? string.Join(", ", values.Select(ListItem))
        : values.Count == 1 ? values[0]
        : throw new SqlException(SqlState.InvalidParameterValue, $"SET {Name} takes only one argument");

    internal abstract void Admit(ISession session, object value);

    internal SqlException Invalid(string text, string? hint = null) =>
        new(SqlState.InvalidParameterValue, $"invalid value for parameter \"{Name}\": \"{text}\"") { Hint = hint };
}

public abstract class Setting<T>(string name, T defaultValue, string description) : Setting(name, description)
    where T : notnull
{
    public sealed override object Default { get; } = defaultValue;

    /// <summary>Whether Granary behaves only as the default says, so that any other value is 0A000.</summary>
    public bool IsFixed { get; init; }

    /// <summary>Runs before a session takes a value, and throws to refuse it.</summary>
    public Action<ISession, T>? OnSet { get; init; }

    public sealed override object Parse(string text, object current)
    {
        var value = Read(text, (T)current);
        return !IsFixed || value.Equals(Default) ? value : throw SqlException.NotSupported($"{Name} = {text}");
    }

    internal sealed override void Admit(ISession session, object value) => OnSet?.Invoke(session, (T)value);

    protected abstract T Read(string text, T current);
}

public sealed class BooleanSetting(string name, bool defaultValue, string description) : Setting<bool>(name, defaultValue, description)
{
    public override string Kind => "bool";

    /// <summary>The truth that a word spells, in any of PostgreSQL's ways; null if it spells none.</summary>
    public static bool? TryParse(string text)
    {
        var word = text.ToLowerInvariant();
        return word is "on" or "1" || Abbreviates("true") || Abbreviates("yes") ? true
            : word is "off" or "of" or "0" || Abbreviates("false") || Abbreviates("no") ? false
            : null;

        bool Abbreviates(string full) => word.Length > 0 && full.StartsWith(word, StringComparison.Ordinal);
    }

    /// <summary>The truth of a statement's option, which is on if it has no value.</summary>
    public static bool OfOption(string name, string? value) =>
        TryParse(value ?? "true") ?? throw new SqlException(SqlState.SyntaxError, $"{name} requires a Boolean value");

    public override string Print(object value) => (bool)value ? "on" : "off";

    protected override bool Read(string text, bool current) =>
        TryParse(text) ?? throw new SqlException(SqlState.InvalidParameterValue, $"parameter \"{Name}\" requires a Boolean value");
}

public sealed class ChoiceSetting(string name, string defaultValue, string[] choices, string description)
    : Setting<string>(name, defaultValue, description)
{
    public override string Kind => "enum";

    public IReadOnlyList<string> Choices => choices;

    public override string Print(object value) => (string)value;

    protected override string Read(string text, string current)
    {
        var word = BooleanSetting.TryParse(text) is { } truth && choices.Contains("on") ? (truth ? "on" : "off") : text.ToLowerInvariant();
        return choices.Contains(word) ? word : throw Invalid(text, $"Available values: {string.Join(", ", choices)}.");
    }
}

public sealed class TextSetting(string name, string defaultValue, string description) : Setting<string>(name, defaultValue, description)
{
    public override string Kind => "string";

    /// <summary>Gives the canonical spelling of a text, given the current value; null if the text is invalid.</summary>
    public Func<string, string, string?>? Normalize { get; init; }

    public override string Print(object value) => (string)value;

    protected override string Read(string text, string current) =>
        Normalize is null ? text : Normalize(text, current) ?? throw Invalid(text);
}
