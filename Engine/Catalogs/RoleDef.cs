namespace Granary.Engine.Catalogs;

public sealed record RoleDef : SharedObject
{
    public const int SuperuserOid = 10;

    public bool IsSuperuser { get; init; }

    public bool CanLogin { get; init; }

    public bool Inherits { get; init; } = true;

    public bool CanCreateRoles { get; init; }

    public bool CanCreateDatabases { get; init; }

    public bool CanReplicate { get; init; }

    public bool BypassesPolicies { get; init; }

    /// <summary>The most sessions in the whole cluster; -1 for any number.</summary>
    public int ConnectionLimit { get; init; } = -1;

    /// <summary>What a password is checked against, in PostgreSQL's spelling. The password itself is never kept.</summary>
    public string? Verifier { get; init; }

    /// <summary>When the password expires, in microseconds since 2000-01-01 UTC.</summary>
    public long? ValidUntil { get; init; }

    public RoleMembership[] MemberOf { get; init; } = [];
}

public sealed record RoleMembership(int RoleOid, int Grantor, bool IsAdmin = false);

/// <summary>The roles that every cluster has, under PostgreSQL's oids.</summary>
public static class BuiltinRoles
{
    public const int Monitor = 3373;
    public const int ReadAllSettings = 3374;
    public const int ReadAllStats = 3375;
    public const int StatScanTables = 3377;
    public const int SignalBackend = 4200;
    public const int Checkpoint = 4544;
    public const int ReadServerFiles = 4569;
    public const int WriteServerFiles = 4570;
    public const int DatabaseOwner = 6171;
    public const int ReadAllData = 6181;
    public const int WriteAllData = 6182;

    public static IReadOnlyList<RoleDef> All { get; } =
    [
        new()
        {
            Oid = RoleDef.SuperuserOid, Name = "postgres", IsSuperuser = true, CanLogin = true, CanCreateRoles = true,
            CanCreateDatabases = true, CanReplicate = true, BypassesPolicies = true,
        },
        new()
        {
            Oid = Monitor, Name = "pg_monitor",
            MemberOf = Array.ConvertAll<int, RoleMembership>(
                [ReadAllSettings, ReadAllStats, StatScanTables], oid => new(oid, RoleDef.SuperuserOid)),
        },
        new() { Oid = ReadAllSettings, Name = "pg_read_all_settings" },
        new() { Oid = ReadAllStats, Name = "pg_read_all_stats" },
        new() { Oid = StatScanTables, Name = "pg_stat_scan_tables" },
        new() { Oid = SignalBackend, Name = "pg_signal_backend" },
        new() { Oid = Checkpoint, Name = "pg_checkpoint" },
        new() { Oid = ReadServerFiles, Name = "pg_read_server_files" },
        new() { Oid = WriteServerFiles, Name = "pg_write_server_files" },
        new() { Oid = DatabaseOwner, Name = "pg_database_owner" },
        new() { Oid = ReadAllData, Name = "pg_read_all_data" },
        new() { Oid = WriteAllData, Name = "pg_write_all_data" },
    ];
}

/// <summary>What ALTER ROLE or ALTER DATABASE … SET gives to new sessions. An oid of zero means all.</summary>
public sealed record SessionDefaultsDef : SharedObject
{
    public required int DatabaseOid { get; init; }

    public required int RoleOid { get; init; }

    public RelationOption[] Settings { get; init; } = [];

    public static string NameFor(int databaseOid, int roleOid) => $"{databaseOid}/{roleOid}";
}

/// <summary>The text of <c>pg_hba.conf</c> that is in force in the whole cluster.</summary>
public sealed record LoginRulesDef : SharedObject
{
    public const int OnlyOid = 3;

    public required string Text { get; init; }

    /// <summary>Counts the reloads, by which each gateway knows to read its certificate again.</summary>
    public long Reloads { get; init; }

    /// <summary>From it an unknown user gets a salt that is the same on each attempt and gateway, as a real user's is.</summary>
    public required string Secret { get; init; }
}
