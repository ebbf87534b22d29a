namespace Granary.Engine.Settings;

/// <summary>Where and how tables are stored, and when they go cold.</summary>
[SettingGroup]
public static class StorageSettings
{
    public static ChoiceSetting DefaultTableAccessMethod { get; } =
        new(
            "default_table_access_method",
            "heap",
            ["heap", "mars3", "mars2", "ao_row", "ao_column"],
            "The engine of a table that names none.");

    public static TextSetting DefaultTablespace { get; } =
        new("default_tablespace", "", "The tablespace of a table that names none.") { IsFixed = true };

    public static TextSetting DefaultStorageOptions { get; } = new("mars3.default_storage_options", "", "Options for new MARS3 tables.")
    {
        Normalize = (text, _) => Definitions.TableOptions.Mars3Defaults(text) is not null ? text : null,
    };

    public static BooleanSetting AllowAlterRewrite { get; } =
        new("mars3.allow_alter_rewrite", false, "Allows a change of options that rewrites the table.");

    public static BooleanSetting EnableObjectStore { get; } =
        new("mars3.enable_objectstore", true, "Whether tiering policies run.") { Context = SettingContext.Cluster };

    public static IntegerSetting DegradeProbeInterval { get; } =
        new("mars3.degrade_probe_interval", 3600, "Seconds between looks for runs that are due.")
        {
            Minimum = 1,
            Context = SettingContext.Cluster,
        };

    public static IntegerSetting DegradeMinRunSize { get; } =
        new("mars3.degrade_min_run_size", 0, "Bytes under which a run stays hot for now.")
        {
            Maximum = long.MaxValue,
            Context = SettingContext.Cluster,
        };

    public static IntegerSetting CredentialUpdateInterval { get; } =
        new("mars3.degrade_credential_update_interval", 300, "Seconds after which credentials are read again.")
        {
            Minimum = 1,
            Context = SettingContext.Cluster,
        };

    public static BooleanSetting EnableObjectCache { get; } = new("matrixts.enable_object_cache", true, "Keeps cold runs on local disk.");

    public static BooleanSetting EnableObjectPrefetch { get; } = new("mars3.enable_object_prefetch", true, "Reads cold runs ahead.");

    internal static ColdCaches BypassedCaches(SessionSettings settings) =>
        (settings.Get(EnableObjectCache) ? ColdCaches.None : ColdCaches.Disk)
        | (settings.Get(EnableObjectPrefetch) ? ColdCaches.None : ColdCaches.Memory);
}
