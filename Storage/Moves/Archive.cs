using System.Globalization;
using System.IO.Hashing;
using Granary.Storage.Files;
using Granary.Storage.Objects;

namespace Granary.Storage.Moves;

/// <summary>
/// The objects of backups. Each is named by its hash and length, so it is stored once and is checked whenever it is read.
/// </summary>
public sealed class Archive(Tablespace place, IFileSystem files)
{
    /// <summary>Where it lies below its place's own prefix.</summary>
    public const string Folder = "backup/";

    internal IObjectStore Store { get; } =
        (place with { Options = new Dictionary<string, string>(place.Options) { ["oss_keyprefix"] = place.KeyPrefix + Folder } })
            .Open(files);

    public static string KeyOf(StoredObject stored) => KeyOf("", stored.Hash, stored.Length, Path.GetExtension(stored.Key));

    /// <summary>The keys of the objects that have their whole length.</summary>
    public async Task<string[]> ListAsync(CancellationToken cancellation) =>
        [.. (await Store.ListAsync(cancellation)).Where(file => Parse(file.Name)?.Length == file.Length).Select(file => file.Name)];

    /// <summary>Stores an object unless a sound copy is there, and reads it back. Gives its key, and whether it was written.</summary>
    public async Task<(string Key, bool IsNew)> PutAsync(
        string prefix, ReadOnlyMemory<byte> content, string extension, CancellationToken cancellation)
    {
        var key = KeyOf(prefix, XxHash3.HashToUInt64(content.Span), content.Length, extension);
        if (await HasAsync(key, cancellation))
        {
            return (key, false);
        }

        await Store.DeleteAsync(key, cancellation);
        await Store.PutAsync(key, content, cancellation);
        await ReadAsync(key, cancellation);
        return (key, true);
    }

    public async Task<bool> HasAsync(string key, CancellationToken cancellation)
    {
        try
        {
            await ReadAsync(key, cancellation);
            return true;
        }
        catch (SqlException error) when (error.State is SqlState.UndefinedFile or SqlState.DataCorrupted)
        {
            return false;
        }
    }

    public async Task<byte[]> ReadAsync(string key, CancellationToken cancellation) =>
        Parse(key) is var (hash, length) && await Store.ReadAsync(key, 0, length, cancellation) is var bytes
            && XxHash3.HashToUInt64(bytes) == hash
            ? bytes
            : throw StorageErrors.Damaged(Folder + key, "its checksum is wrong");

    private static string KeyOf(string prefix, ulong hash, int length, string extension) => $"{prefix}{hash:x16}-{length}{extension}";

    private static (ulong Hash, int Length)? Parse(string key) =>
        Path.GetFileNameWithoutExtension(key).Split('-') is [.., var first, var second]
        && ulong.TryParse(first, NumberStyles.HexNumber, CultureInfo.InvariantCulture, out var hash)
        && int.TryParse(second, CultureInfo.InvariantCulture, out var length) ? (hash, length) : null;
}
