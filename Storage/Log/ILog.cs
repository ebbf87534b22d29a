using Granary.Storage.Leases;

namespace Granary.Storage.Log;

/// <summary>
/// Records that become durable in the order of their appending, each whole or not at all. It has one owner at a time.
/// After its first failure it takes nothing more, because a second sync could report success for lost bytes.
/// </summary>
public interface ILog : IAsyncDisposable
{
    /// <summary>Greater than that of every earlier owner that made anything durable.</summary>
    long Epoch { get; }

    /// <summary>The bytes appended since the last checkpoint.</summary>
    long Length { get; }

    bool HasFailed { get; }

    /// <summary>What the owner must hold to trust what it knows; null if nobody can take the log while it is open.</summary>
    Lease? Lease => null;

    /// <summary>Fails with 53100, and stays usable, if a record of this size might not fit.</summary>
    void RequireRoom(long bytes)
    {
    }

    /// <summary>Adds a record, which the next flush makes durable.</summary>
    void Append(ReadOnlySpan<byte> record);

    /// <summary>Adds a record that stands for all before it, so that they can be deleted. A new owner starts with one.</summary>
    void Checkpoint(ReadOnlySpan<byte> record);

    /// <summary>Ends when all that was added so far is durable. Callers that wait together share one write.</summary>
    Task FlushAsync();

    /// <summary>The same for a caller that holds no lock, whose thread may do the writing.</summary>
    Task FlushSoonestAsync() => FlushAsync();
}

/// <summary>The place where logs are kept, by name.</summary>
public interface ILogStore
{
    /// <summary>The disk that the logs are on; null if they are in a service.</summary>
    Files.DiskRoom? Room => null;

    /// <summary>Replays a log, and leaves it to its owner.</summary>
    Task ReadAsync(string name, Action<Bytes> replay);

    /// <summary>Shuts out any earlier owner, and replays the records from the last checkpoint on.</summary>
    Task<ILog> OpenAsync(string name, Action<Bytes> replay);

    Task<IReadOnlyList<string>> ListAsync();

    /// <summary>Deletes a log that nobody has open.</summary>
    Task DeleteAsync(string name);
}
