using Granary.Storage.Files;

namespace Granary.Storage.Objects;

/// <summary>Immutable objects by key. Faults are <see cref="SqlException"/>s that name the key: 58P01 if it does not exist.</summary>
public interface IObjectStore
{
    /// <summary>Ends when the object is durable. If it fails, part of the object may exist. A key is never used twice.</summary>
    Task PutAsync(string key, ReadOnlyMemory<byte> content, CancellationToken cancellation);

    /// <summary>Reads exactly these bytes.</summary>
    ValueTask<byte[]> ReadAsync(string key, long offset, int length, CancellationToken cancellation);

    /// <summary>Deletes an object, durably, if it exists.</summary>
    Task DeleteAsync(string key, CancellationToken cancellation);

    /// <summary>All that is under the store's prefix, whoever put it there.</summary>
    Task<IReadOnlyList<ListedFile>> ListAsync(CancellationToken cancellation);
}
