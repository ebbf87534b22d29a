using System.Reflection;

namespace Granary.Engine.Settings;

/// <summary>Marks a static class whose public properties are settings, or lists of them.</summary>
[AttributeUsage(AttributeTargets.Class)]
public sealed class SettingGroupAttribute : Attribute;

/// <summary>Every setting that Granary defines.</summary>
public static class SettingRegistry
{
    /// <summary>In the order of their names.</summary>
    public static IReadOnlyList<Setting> All { get; } =
    [
        .. typeof(SettingRegistry).Assembly.GetTypes()
            .Where(type => type.IsDefined(typeof(SettingGroupAttribute)))
            .SelectMany(type => type.GetProperties(BindingFlags.Public | BindingFlags.Static))
            .Select(property => property.GetValue(null))
            .SelectMany(value => value as IEnumerable<Setting> ?? [(Setting)value!])
            .OrderBy(setting => setting.Name, StringComparer.OrdinalIgnoreCase),
    ];

    public static IReadOnlyList<Setting> Reported { get; } = [.. All.Where(setting => setting.IsReported)];

    private static Dictionary<string, Setting> ByName { get; } =
        All.ToDictionary(setting => setting.Name, StringComparer.OrdinalIgnoreCase);

    public static Setting? Find(string name) => ByName.GetValueOrDefault(name);

    public static SqlException Unknown(string name) => new(SqlState.UndefinedObject, $"unrecognized configuration parameter \"{name}\"");
}
