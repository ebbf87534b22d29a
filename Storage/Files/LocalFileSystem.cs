using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Granary.Storage.Files;

/// <summary>The machine's files. Syncs call libc where they can, because .NET's own flush does not report every failure.</summary>
public sealed partial class LocalFileSystem : IFileSystem
{
    public void CreateFolder(string path)
    {
        path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (!Directory.Exists(path) && Path.GetDirectoryName(path) is { } parent)
        {
            CreateFolder(parent);
            Directory.CreateDirectory(path);
            SyncFolder(parent);
        }
    }

    public IWritableFile Create(string path) => new WritableFile(File.OpenHandle(path, FileMode.Create, FileAccess.Write), path);

    public void Allocate(string path, long bytes)
    {
        using var handle = File.OpenHandle(path, FileMode.Create, FileAccess.Write, FileShare.ReadWrite, preallocationSize: bytes);
        RandomAccess.SetLength(handle, bytes);
    }

    public long TotalBytes(string folder) => new DriveInfo(folder).TotalSize;

    public long FreeBytes(string folder) => new DriveInfo(folder).AvailableFreeSpace;

    public long Length(string path) => new FileInfo(path).Length;

    public byte[] Read(string path, long offset, int length)
    {
        using var handle = OpenToRead(path);
        var bytes = GC.AllocateUninitializedArray<byte>(length);
        for (var done = 0; done < length;)
        {
            var read = RandomAccess.Read(handle, bytes.AsSpan(done), offset + done);
            done += read > 0 ? read : throw new EndOfStreamException($"File \"{path}\" ends too soon.");
        }

        return bytes;
    }

    public IReadOnlyList<string> List(string folder) =>
        Directory.Exists(folder) ? [.. Directory.EnumerateFileSystemEntries(folder).Select(path => Path.GetFileName(path))] : [];

    // Links are not followed, and a file that is deleted meanwhile is left out.
    public IReadOnlyList<ListedFile> Walk(string folder) => !Directory.Exists(folder) ? [] :
    [
        .. new DirectoryInfo(folder)
            .EnumerateFiles("*", new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = FileAttributes.ReparsePoint })
            .Where(file => file.Exists)
            .Select(file => new ListedFile(Path.GetRelativePath(folder, file.FullName), file.Length, file.LastWriteTimeUtc)),
    ];

    public bool Delete(string path)
    {
        var exists = Path.Exists(path);
        if (Directory.Exists(path))
        {
            Directory.Delete(path, recursive: true);
        }
        else if (exists)
        {
            File.Delete(path);
        }

        return exists;
    }

    public void SyncFolder(string folder)
    {
        // Windows cannot open a folder to sync it, and journals names by itself.
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        var descriptor = Open(folder, 0);
        Check(descriptor, folder);
        using var handle = new SafeFileHandle(descriptor, ownsHandle: true);
        Check(SyncAll(handle), folder);
    }

    public IDisposable Lock(string path) => File.OpenHandle(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);

    private static SafeFileHandle OpenToRead(string path)
    {
        try
        {
            return File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
        }
        catch (DirectoryNotFoundException missing)
        {
            throw new FileNotFoundException(missing.Message, path, missing);
        }
    }

    private static void Check(int result, string path)
    {
        if (result < 0)
        {
            var error = Marshal.GetLastPInvokeError();
            throw new IOException($"Could not sync \"{path}\": {Marshal.GetPInvokeErrorMessage(error)}", error);
        }
    }

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static partial int SyncAll(SafeFileHandle handle);

    [LibraryImport("libc", EntryPoint = "fdatasync", SetLastError = true)]
    private static partial int SyncData(SafeFileHandle handle);

    private sealed class WritableFile(SafeFileHandle handle, string path) : IWritableFile
    {
        public void Write(long offset, ReadOnlySpan<byte> bytes) => RandomAccess.Write(handle, bytes, offset);

        public void Sync()
        {
            if (OperatingSystem.IsLinux())
            {
                Check(SyncData(handle), path);
            }
            else
            {
                RandomAccess.FlushToDisk(handle);
            }
        }

        public void Dispose() => handle.Dispose();
    }
}
