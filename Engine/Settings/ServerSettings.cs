namespace Granary.Engine.Settings;

/// <summary>Facts about the server that clients ask for.</summary>
[SettingGroup]
public static class ServerSettings
{
    public const string Version = "15.0";

    public static IntegerSetting MaxConnections { get; } =
        new("max_connections", 5000, "The most sessions of one gateway.") { Minimum = 1, Context = SettingContext.Cluster };

    public static IntegerSetting SlowStatement { get; } =
        new("log_min_duration_statement", -1, "Statements that take this long are logged; -1 logs none.")
        {
            Minimum = -1,
            Unit = SettingUnit.Milliseconds,
            Context = SettingContext.Superuser,
            AffectsPlans = false,
        };

    public static IReadOnlyList<Setting> Facts { get; } =
    [
        Fact("server_version", Version, "The version of PostgreSQL that the server behaves as.", isReported: true),
        Fact("server_version_num", "150000", "The same as a number."),
        Fact("server_encoding", "UTF8", "How text is stored.", isReported: true),
        Fact("integer_datetimes", "on", "Whether times are whole microseconds.", isReported: true),
        Fact("in_hot_standby", "off", "Whether the server is a standby.", isReported: true),
        Fact("lc_collate", "C", "How text is ordered."),
        Fact("lc_ctype", "C", "How characters are classed."),
        Fact("block_size", "8192", "The size of a page, where sizes are given in pages."),
        Fact("data_checksums", "on", "Whether stored data has checksums."),
        Fact("fsync", "on", "Whether commits reach the disk."),
        Fact("max_identifier_length", "63", "The longest name, in bytes."),
        Fact("max_index_keys", "32", "The most columns of an index."),
        Fact("max_function_args", "100", "The most arguments of a function."),
        Fact("max_prepared_transactions", "0", "The most transactions that clients may prepare."),
    ];

    private static TextSetting Fact(string name, string value, string description, bool isReported = false) =>
        new(name, value, description) { Context = SettingContext.Internal, IsReported = isReported };
}
