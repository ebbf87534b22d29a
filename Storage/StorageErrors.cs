namespace Granary.Storage;

/// <summary>Faults of storage, as the client hears them.</summary>
public static class StorageErrors
{
    private const int NoSpaceLeft = 28;
    private const int QuotaExceeded = 122;
    private const int WindowsDiskFull = unchecked((int)0x80070070);

    public static bool IsDiskFull(Exception error) => error.HResult is NoSpaceLeft or QuotaExceeded or WindowsDiskFull;

    public static SqlException Damaged(string name, string what) => new(SqlState.DataCorrupted, $"\"{name}\" is damaged: {what}");

    public static SqlException Missing(string key) => new(SqlState.UndefinedFile, $"could not read object: key not exist: {key}");

    public static SqlException NewerFormat(string name) =>
        new(SqlState.FeatureNotSupported, $"\"{name}\" was written by a newer version of Granary");

    public static SqlException Failed(string action, Exception cause) =>
        new(IsDiskFull(cause) ? SqlState.DiskFull : SqlState.IoError, $"could not {action}: {cause.Message}", cause);

    /// <summary>Marks the failure of a request that is sure to have changed nothing.</summary>
    internal static SqlException WithoutEffect(this SqlException error, bool isSure = true)
    {
        error.Data[nameof(WithoutEffect)] = isSure;
        return error;
    }

    internal static bool HadNoEffect(this SqlException error) => error.Data[nameof(WithoutEffect)] is true;

    /// <summary>What a transaction hears from a shard that has lost its writes and locks.</summary>
    public static SqlException Restarted() => Failover.Error("a shard restarted during the transaction");
}
