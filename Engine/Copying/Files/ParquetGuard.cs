using System.Buffers.Binary;
using System.Reflection;
using Parquet.Meta;

namespace Granary.Engine.Copying.Files;

/// <summary>
/// The library reads Thrift byte by byte, without noticing the end of its input or the depth of its stack. On a damaged file it would
/// spin for ever, or end the process. So it reads the file through this stream, which does notice.
/// </summary>
internal sealed class ParquetGuard(Stream file, CancellationToken cancellation) : Stream
{
    /// <summary>The footer's length, and the file's mark.</summary>
    private const int TailSize = 8;

    private static readonly MethodInfo ReadFooter = typeof(FileMetaData).GetMethod("Read", BindingFlags.Static | BindingFlags.NonPublic)!;

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => file.Length;

    public override long Position { get => file.Position; set => file.Position = value; }

    /// <summary>The library parses the footer from a copy of its own, so its parser is first tried on a guarded one.</summary>
    public Stream Checked()
    {
        var tail = new byte[TailSize];
        Position = Length - TailSize;
        ReadExactly(tail);
        var length = BinaryPrimitives.ReadInt32LittleEndian(tail);
        Position = Length - TailSize - length;
        var footer = new byte[length];
        ReadExactly(footer);
        using var guarded = new ParquetGuard(new MemoryStream(footer), cancellation);
        var parser = Activator.CreateInstance(ReadFooter.GetParameters()[0].ParameterType, guarded);
        ReadFooter.Invoke(null, BindingFlags.DoNotWrapExceptions, null, [parser], null);
        Position = 0;
        return this;
    }

    public override int ReadByte()
    {
        StackGuard.Check();
        cancellation.ThrowIfCancellationRequested();
        return file.ReadByte() is >= 0 and var next ? next : throw new EndOfStreamException();
    }

    public override int Read(byte[] buffer, int offset, int count) => file.Read(buffer, offset, count);

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        file.ReadAsync(buffer, cancellationToken);

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        file.ReadAsync(buffer, offset, count, cancellationToken);

    public override long Seek(long offset, SeekOrigin origin) => file.Seek(offset, origin);

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
