namespace Granary.Types;

public enum DateStyle
{
    Iso,
    Sql,
    Postgres,
    German,
}

public enum DateOrder
{
    Mdy,
    Dmy,
    Ymd,
}

public enum IntervalStyle
{
    Postgres,
    PostgresVerbose,
    SqlStandard,
    Iso8601,
}

/// <summary>The session's settings that change how values are read, written and computed. A fragment carries them to its shard.</summary>
public sealed record FormatSettings
{
    public static FormatSettings Default { get; } = new();

    public string TimeZone { get; init; } = "UTC";

    public Zone Zone => Zone.Find(TimeZone) ?? throw Zone.Unknown(TimeZone);

    /// <summary>The start of the transaction, in microseconds since 2000-01-01 UTC.</summary>
    public long Now { get; init; }

    public DateStyle DateStyle { get; init; }

    public DateOrder DateOrder { get; init; }

    public IntervalStyle IntervalStyle { get; init; }

    public int ExtraFloatDigits { get; init; } = 1;

    /// <summary>Whether <c>bytea_output</c> is <c>escape</c> rather than <c>hex</c>.</summary>
    public bool EscapesBytea { get; init; }

    /// <summary>The catalog's names, where there is a catalog. It is never serialized.</summary>
    [System.Runtime.Serialization.IgnoreDataMember]
    public IObjectNames? Names { get; init; }
}
