using Granary.Engine.Settings;

namespace Granary.Engine.Copying.Files;

/// <summary>One layer of a load's input, whose start can be looked at before it is read.</summary>
internal sealed class InputStream(Func<Memory<byte>, CancellationToken, ValueTask<int>> read, long limit = long.MaxValue) : Stream
{
    private const int HeadSize = 1024;

    private Memory<byte> _head;
    private long _count;
    private bool _isDone;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public static SqlException TooLarge(long limit) =>
        new(SqlState.ProgramLimitExceeded, $"the file expands to more than {CopySettings.MaxDecompressedSize.Name} ({limit >> 10} kB)")
        {
            Hint = "Send it uncompressed or in parts, or have a superuser raise the setting.",
        };

    /// <summary>The first bytes. Call it once, before any read.</summary>
    public async ValueTask<byte[]> PeekAsync(CancellationToken cancellation)
    {
        var head = new byte[HeadSize];
        head = head[..await ReadAtLeastAsync(head, HeadSize, throwOnEndOfStream: false, cancellation)];
        _head = head;
        return head;
    }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var count = Math.Min(_head.Length, buffer.Length);
        if (count > 0 || buffer.IsEmpty || _isDone)
        {
            _head[..count].CopyTo(buffer);
            _head = _head[count..];
            return count;
        }

        count = await read(buffer, cancellationToken);
        _isDone = count == 0;
        return (_count += count) <= limit ? count : throw TooLarge(limit);
    }

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override void Flush()
    {
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
