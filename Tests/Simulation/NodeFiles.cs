using Granary.Storage.Files;
using Granary.Tests.Storage;

namespace Granary.Tests.Simulation;

/// <summary>What one process sees of its machine's disk and of the tablespace. Any change may fail, or be the process's last.</summary>
internal sealed class NodeFiles(World world, Node node, SimulatedFileSystem disk) : IFileSystem
{
    public void CreateFolder(string path) => On(path).CreateFolder(path);

    public IWritableFile Create(string path) => new Handle(this, Changing(path).Create(path), path);

    public void Allocate(string path, long bytes) => Changing(path).Allocate(path, bytes);

    public long TotalBytes(string folder) => On(folder).TotalBytes(folder);

    public long FreeBytes(string folder) => On(folder).FreeBytes(folder);

    public long Length(string path) => On(path).Length(path);

    public byte[] Read(string path, long offset, int length) => On(path).Read(path, offset, length);

    public IReadOnlyList<string> List(string folder) => On(folder).List(folder);

    public IReadOnlyList<ListedFile> Walk(string folder) => On(folder).Walk(folder);

    public bool Delete(string path) => Changing(path).Delete(path);

    public void SyncFolder(string folder)
    {
        if (Syncs(folder, Sabotage.NoFolderSync))
        {
            On(folder).SyncFolder(folder);
        }
    }

    /// <summary>A machine runs one process at a time, and a dead one's locks are gone.</summary>
    public IDisposable Lock(string path) => Stream.Null;

    private static bool IsCold(string path) => path.StartsWith(TestShard.Cold.Location, StringComparison.Ordinal);

    private SimulatedFileSystem On(string path) =>
        node.IsDead ? throw new IOException("The process is dead.")
        : !IsCold(path) ? disk
        : world.Strikes(world.Faults.ColdError / 4, "cold errors") ? throw new IOException("The tablespace did not answer.")
        : world.Cold;

    private SimulatedFileSystem Changing(string path)
    {
        if (!node.IsDead && world.Loop.Chance(world.Faults.Crash))
        {
            node.Crash();
        }

        return On(path);
    }

    private bool Syncs(string path, Sabotage omission)
    {
        Changing(path);
        return world.Strikes(world.Faults.FailedSync, "failed syncs") ? throw new IOException("The sync failed.")
            : world.Sabotage != omission;
    }

    private sealed class Handle(NodeFiles files, IWritableFile file, string path) : IWritableFile
    {
        public void Write(long offset, ReadOnlySpan<byte> bytes)
        {
            files.Changing(path);
            file.Write(offset, bytes);
        }

        public void Sync()
        {
            if (files.Syncs(path, path.EndsWith(".log", StringComparison.Ordinal) ? Sabotage.NoLogSync : Sabotage.NoRunSync))
            {
                file.Sync();
            }
        }

        public void Dispose() => file.Dispose();
    }
}
