using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Values = System.Collections.Immutable.ImmutableDictionary<Granary.Engine.Settings.Setting, object>;

namespace Granary.Engine.Settings;

/// <summary>How long a value lasts.</summary>
public enum SettingScope
{
    /// <summary>Given on connecting. RESET returns to it.</summary>
    Connection,
    Session,
    Transaction,
}

/// <summary>What a session has set, at one moment.</summary>
public readonly record struct SettingsMark(Values Session, Values Local)
{
    public static SettingsMark Nothing { get; } = new(Values.Empty, Values.Empty);
}

/// <summary>A session's values. The first found wins: SET LOCAL, SET, the connection's, ALTER SYSTEM's, the default.</summary>
public sealed class SessionSettings(ISession session)
{
    private static readonly ConditionalWeakTable<Catalog, Values> SystemValues = [];

    private Dictionary<string, Setting>? _custom;
    private Catalog? _cluster;
    private Values _system = Values.Empty;
    private Values _connection = Values.Empty;
    private SettingsMark _current = SettingsMark.Nothing;
    private SettingsMark _committed = SettingsMark.Nothing;

    /// <summary>A hash of the values that affect plans. Sessions that have the same values have the same version.</summary>
    public long Version { get; private set; }

    /// <summary>Counts the changes of any value.</summary>
    public long Changes { get; private set; }

    /// <summary>The value for the whole cluster, where there is no session yet.</summary>
    public static T Of<T>(Setting<T> setting, Catalog cluster)
        where T : notnull => (T)SystemValues.GetValue(cluster, ReadSystem).GetValueOrDefault(setting, setting.Default);

    public T Get<T>(Setting<T> setting)
        where T : notnull => (T)ValueOf(setting);

    public object ValueOf(Setting setting) => setting.Compute?.Invoke(session) ?? Lookup(_current, setting);

    /// <summary>What RESET would give.</summary>
    public object ResetValueOf(Setting setting) =>
        setting.StartsAs is { } source ? Lookup(_committed, source)
        : _connection.TryGetValue(setting, out var value) || _system.TryGetValue(setting, out value) ? value
        : setting.Default;

    /// <summary>Where the value comes from, as <c>pg_settings.source</c> says it.</summary>
    public string SourceOf(Setting setting) =>
        _current.Local.ContainsKey(setting) || _current.Session.ContainsKey(setting) ? "session"
        : _connection.ContainsKey(setting) ? "client"
        : _system.ContainsKey(setting) ? "configuration file"
        : "default";

    public string Show(Setting setting) => setting.Show(ValueOf(setting));

    /// <summary>A defined setting, or one with a dotted name that this session has set.</summary>
    public Setting? Find(string name) => SettingRegistry.Find(name) ?? _custom?.GetValueOrDefault(name);

    /// <summary>As <see cref="Find"/>, but a new dotted name becomes a setting.</summary>
    public Setting FindOrDefine(string name)
    {
        if (Find(name) is { } known)
        {
            return known;
        }

        var parts = name.Split('.');
        if (parts.Length == 1)
        {
            throw SettingRegistry.Unknown(name);
        }

        if (!parts.All(part => part.Length > 0 && !char.IsAsciiDigit(part[0]) && part.All(c => char.IsLetterOrDigit(c) || c is '_' or '$')))
        {
            throw new SqlException(SqlState.InvalidName, $"invalid configuration parameter name \"{name}\"");
        }

        _custom ??= new Dictionary<string, Setting>(StringComparer.OrdinalIgnoreCase);
        return _custom[name] = new TextSetting(name, "", "") { AffectsPlans = false };
    }

    /// <summary>Changes a value as a user may; no text resets it.</summary>
    public void Set(Setting setting, string? text, SettingScope scope)
    {
        CheckRights(setting);
        var value = text is null ? ResetValueOf(setting) : setting.Parse(text, ValueOf(setting));
        setting.Admit(session, value);
        if (text is null && scope == SettingScope.Session)
        {
            Restore(new SettingsMark(_current.Session.Remove(setting), _current.Local.Remove(setting)));
        }
        else
        {
            Assign(setting, value, scope);
        }
    }

    /// <summary>Changes a value with no check.</summary>
    public void Assign(Setting setting, object value, SettingScope scope)
    {
        if (scope == SettingScope.Transaction || setting.StartsAs is not null)
        {
            _current = _current with { Local = _current.Local.SetItem(setting, value) };
        }
        else if (scope == SettingScope.Session)
        {
            _current = new SettingsMark(_current.Session.SetItem(setting, value), _current.Local.Remove(setting));
        }
        else
        {
            _connection = _connection.SetItem(setting, value);
        }

        NoteChange();
    }

    public void ResetAll()
    {
        Restore(new SettingsMark(Kept(_current.Session), Kept(_current.Local)));

        static Values Kept(Values values) =>
            values.RemoveRange(values.Keys.Where(setting => setting is { IsIdentity: false, StartsAs: null }));
    }

    public SettingsMark Mark() => _current;

    public void Restore(SettingsMark mark)
    {
        if (mark != _current)
        {
            _current = mark;
            NoteChange();
        }
    }

    public void EndTransaction(bool committed)
    {
        if (committed)
        {
            _committed = _current with { Local = Values.Empty };
        }

        Restore(_committed);
    }

    /// <summary>Takes the values that ALTER SYSTEM has stored in a version of the cluster's catalog.</summary>
    public void Follow(Catalog cluster)
    {
        if (!ReferenceEquals(cluster, _cluster))
        {
            _cluster = cluster;
            _system = SystemValues.GetValue(cluster, ReadSystem);
            NoteChange();
        }
    }

    private static Values ReadSystem(Catalog cluster) => Values.Empty.AddRange(
        from stored in cluster.All<SystemSettingDef>()
        let setting = SettingRegistry.Find(stored.Name)
        where setting is not null
        select KeyValuePair.Create(setting, setting.Parse(stored.Value, setting.Default)));

    private object Lookup(SettingsMark set, Setting setting) =>
        set.Local.TryGetValue(setting, out var value) || set.Session.TryGetValue(setting, out value) ? value : ResetValueOf(setting);

    internal void CheckRights(Setting setting)
    {
        switch (setting.Context)
        {
            case SettingContext.Internal:
                throw new SqlException(SqlState.CantChangeRuntimeParam, $"parameter \"{setting.Name}\" cannot be changed");
            case SettingContext.Cluster:
                throw new SqlException(SqlState.CantChangeRuntimeParam, $"parameter \"{setting.Name}\" cannot be changed now")
                {
                    Hint = "It is the same for the whole cluster. Use ALTER SYSTEM.",
                };
            case SettingContext.Superuser when !session.CurrentRole.IsSuperuser:
                throw new SqlException(SqlState.InsufficientPrivilege, $"permission denied to set parameter \"{setting.Name}\"");
        }
    }

    private void NoteChange()
    {
        var version = 0UL;
        foreach (var setting in _current.Local.Keys.Union(_current.Session.Keys).Union(_connection.Keys).Union(_system.Keys))
        {
            if (setting.AffectsPlans && ValueOf(setting) is var value && !value.Equals(setting.Default))
            {
                version += XxHash3.HashToUInt64(MemoryMarshal.AsBytes($"{setting.Name}={setting.Print(value)}".AsSpan()));
            }
        }

        Version = (long)version;
        Changes++;
    }
}
