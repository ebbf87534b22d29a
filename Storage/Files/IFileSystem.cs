namespace Granary.Storage.Files;

/// <summary>The files that storage uses. Nothing is durable until its file, and its name's folder, have been synced.</summary>
public interface IFileSystem
{
    /// <summary>Makes a folder and any missing parents, durably.</summary>
    void CreateFolder(string path);

    /// <summary>Makes an empty file, in place of any other of that name.</summary>
    IWritableFile Create(string path);

    /// <summary>Makes a file that takes this much of the disk, without writing it.</summary>
    void Allocate(string path, long bytes);

    /// <summary>The size of the disk that a folder is on.</summary>
    long TotalBytes(string folder);

    long FreeBytes(string folder);

    long Length(string path);

    /// <summary>Reads exactly these bytes. Throws <see cref="FileNotFoundException"/> or <see cref="EndOfStreamException"/>.</summary>
    byte[] Read(string path, long offset, int length);

    /// <summary>The names in a folder; none if it does not exist.</summary>
    IReadOnlyList<string> List(string folder);

    /// <summary>The files in a folder and below it, named by their paths from there; none if it does not exist.</summary>
    IReadOnlyList<ListedFile> Walk(string folder);

    /// <summary>Deletes a file, or a folder with all in it; false if there is none.</summary>
    bool Delete(string path);

    void SyncFolder(string folder);

    /// <summary>Keeps every other holder out until the result is disposed of. Throws <see cref="IOException"/> if there is one.</summary>
    IDisposable Lock(string path);
}

/// <summary>A file or an object, as a listing shows it.</summary>
public sealed record ListedFile(string Name, long Length, DateTimeOffset Modified);

public interface IWritableFile : IDisposable
{
    void Write(long offset, ReadOnlySpan<byte> bytes);

    void Sync();
}
