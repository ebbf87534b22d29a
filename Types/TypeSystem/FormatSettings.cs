namespace Granary.Types;

/// <summary>The session's settings that change how values are read, written and computed. A fragment carries them to its shard.</summary>
public sealed record FormatSettings
{
    public static FormatSettings Default { get; } = new();

    public string TimeZone { get; init; } = "UTC";

    /// <summary>The start of the transaction, in microseconds since 2000-01-01 UTC.</summary>
    public long Now { get; init; }
}
