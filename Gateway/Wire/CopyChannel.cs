using Granary.Engine.Copying;

namespace Granary.Gateway.Wire;

/// <summary>The messages of COPY, in both directions.</summary>
internal sealed class CopyChannel(MessageReader reader, MessageWriter writer) : ICopyClient, ICopySource, ICopyTarget
{
    private bool _isDone;

    public async ValueTask<ICopySource> BeginCopyInAsync(bool isBinary, int columnCount)
    {
        Announce('G', isBinary, columnCount);
        await writer.FlushAsync();
        reader.ExpectBulk();
        _isDone = false;
        return this;
    }

    public ICopyTarget BeginCopyOut(bool isBinary, int columnCount)
    {
        Announce('H', isBinary, columnCount);
        return this;
    }

    public async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellation)
    {
        int count;
        while ((count = TakeBuffered(buffer.Span)) == 0 && !_isDone)
        {
            await reader.ReceiveAsync(cancellation);
        }

        return count;
    }

    public ValueTask WriteAsync(ReadOnlyMemory<byte> row, CancellationToken cancellation)
    {
        writer.Begin('d').Body.Write(row.Span);
        writer.End();
        return writer.IsFull ? writer.FlushAsync() : default;
    }

    public ValueTask CompleteAsync(CancellationToken cancellation)
    {
        writer.Begin('c').End();
        return default;
    }

    private void Announce(char type, bool isBinary, int columnCount)
    {
        var format = isBinary ? 1 : 0;
        writer.Begin(type).Byte((char)format).Int16(columnCount);
        for (var i = 0; i < columnCount; i++)
        {
            writer.Int16(format);
        }

        writer.End();
    }

    private int TakeBuffered(Span<byte> buffer)
    {
        var count = 0;
        while (!_isDone)
        {
            var data = reader.TakeCopyData(buffer.Length - count);
            data.CopyTo(buffer[count..]);
            count += data.Length;
            if (reader.CopyDataLeft > 0 || !reader.TryRead(out var type, out var body))
            {
                break;
            }

            // A client that did not know that its statement was a COPY has sent Flush or Sync too early.
            _isDone = type switch
            {
                'd' or 'H' or 'S' => false,
                'c' => true,
                'f' => throw new SqlException(
                    SqlState.QueryCanceled, $"COPY from stdin failed: {new MessageBody(body, writer.Encoding).ReadText()}"),
                'X' => throw new ConnectionLostException(),
                _ => throw ConnectionLostException.Violation($"unexpected message type 0x{(int)type:X2} during COPY from stdin"),
            };
        }

        return count;
    }
}
