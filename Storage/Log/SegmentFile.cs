using Granary.Storage.Files;

namespace Granary.Storage.Log;

/// <summary>Writes one owner's frames to a log's files, one at a time.</summary>
internal sealed class SegmentFile(IFileSystem files, string folder, long segment, DiskRoom? room, int growthBytes) : IDisposable
{
    private static readonly byte[] Zeros = new byte[FileLogStore.MaxGrowthBytes];

    private IWritableFile? _file;
    private long _position;
    private long _allocated;

    public string Folder => folder;

    public bool IsStarted => _file is not null;

    public void RequireRoom(long bytes)
    {
        if (bytes > (Volatile.Read(ref _allocated) - Volatile.Read(ref _position)) / 2)
        {
            room?.RequireForLog(bytes);
        }
    }

    public void Write(LogGroup group)
    {
        if (group.StartsSegment)
        {
            _file?.Dispose();
            (segment, _position, _allocated) = (segment + 1, 0, 0);
        }

        var frame = group.Frame.Written;
        LogFrames.Seal(frame, segment, _position);
        try
        {
            Put(frame, group.StartsSegment);
        }
        catch (IOException error) when (room is not null && StorageErrors.IsDiskFull(error))
        {
            // Unlike a sync, a write may be made again.
            room.Spend();
            Put(frame, group.StartsSegment);
        }

        // Zeros are written ahead, because a sync that does not change the file's length is much cheaper.
        _position += frame.Length;
        if (_position > _allocated && !group.StartsSegment && room?.IsFull != true && TryWriteAhead(Zeros.AsSpan(0, growthBytes)))
        {
            _allocated = _position + growthBytes;
        }

        _file!.Sync();
        if (group.StartsSegment)
        {
            files.SyncFolder(folder);
            foreach (var older in FileLogStore.Segments(files, folder).Where(other => other < segment))
            {
                files.Delete(FileLogStore.PathOf(folder, older));
            }
        }

        // An empty frame, which the next one replaces, lets damage to this one be told from a torn write.
        Span<byte> witness = stackalloc byte[LogFrames.HeaderLength];
        LogFrames.Seal(witness, segment, _position);
        TryWriteAhead(witness);
    }

    public void Dispose() => _file?.Dispose();

    private void Put(ReadOnlySpan<byte> frame, bool isFirst)
    {
        if (isFirst)
        {
            _file?.Dispose();
            _file = files.Create(FileLogStore.PathOf(folder, segment));
        }

        (_file ?? throw new IOException("A log must start with a checkpoint.")).Write(_position, frame);
    }

    private bool TryWriteAhead(ReadOnlySpan<byte> bytes)
    {
        try
        {
            _file!.Write(_position, bytes);
            return true;
        }
        catch (IOException)
        {
            // No record is in these bytes. If the fault lasts, the next frame meets it.
            return false;
        }
    }
}
