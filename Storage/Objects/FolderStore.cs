using Granary.Storage.Files;

namespace Granary.Storage.Objects;

/// <summary>Objects as the files of one folder.</summary>
public sealed class FolderStore(IFileSystem files, string root, string prefix = "") : IObjectStore
{
    private readonly string _folder = Path.Combine(root, prefix);

    public Task PutAsync(string key, ReadOnlyMemory<byte> content, CancellationToken cancellation) =>
        Task.FromResult(Try("write", key, path =>
    {
        files.CreateFolder(_folder);
        try
        {
            using var file = files.Create(path);
            file.Write(0, content.Span);
            file.Sync();
        }
        catch (IOException error) when (StorageErrors.IsDiskFull(error))
        {
            // Others need the room at once.
            files.Delete(path);
            throw;
        }

        files.SyncFolder(_folder);
        return true;
    }));

    public ValueTask<byte[]> ReadAsync(string key, long offset, int length, CancellationToken cancellation) =>
        new(Try("read", key, path => files.Read(path, offset, length)));

    public Task DeleteAsync(string key, CancellationToken cancellation) => Task.FromResult(Try("delete", key, path =>
    {
        if (files.Delete(path))
        {
            files.SyncFolder(_folder);
        }

        return true;
    }));

    public Task<IReadOnlyList<ListedFile>> ListAsync(CancellationToken cancellation) =>
        Task.FromResult(Try("list", "", _ => files.Walk(_folder)));

    private T Try<T>(string action, string key, Func<string, T> work)
    {
        try
        {
            return work(Path.Combine(_folder, key));
        }
        catch (FileNotFoundException) when (action == "read")
        {
            throw StorageErrors.Missing(prefix + key);
        }
        catch (EndOfStreamException)
        {
            throw StorageErrors.Damaged(prefix + key, "it ends too soon");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw StorageErrors.Failed($"{action} \"{Path.Combine(_folder, key)}\"", error);
        }
    }
}
