using System.Buffers.Binary;
using System.Net.Sockets;
using System.Runtime.CompilerServices;

namespace Granary.Gateway.Wire;

/// <summary>The connection has ended, or what came over it makes no sense. Nothing more can be read.</summary>
internal sealed class ConnectionLostException(SqlException? farewell = null) : Exception
{
    /// <summary>What the client should hear first, if it can.</summary>
    public SqlException? Farewell { get; } = farewell;

    public static ConnectionLostException Violation(string message) => new(new SqlException(SqlState.ProtocolViolation, message));
}

/// <summary>Cuts a client's bytes into messages. It waits only when its buffer has no whole message.</summary>
internal sealed class MessageReader(Transport transport)
{
    private const int HeaderSize = 1 + sizeof(int);

    /// <summary>Small, as idle connections are many; yet most requests fit.</summary>
    private const int IdleSize = 4 << 10;

    /// <summary>For COPY, whose many small messages should come in few reads.</summary>
    private const int BulkSize = 256 << 10;

    /// <summary>PostgreSQL's limits: for messages that carry text or data, and for the rest.</summary>
    private const int MaxLarge = 1 << 30;
    private const int MaxSmall = 10_000;

    private readonly Lock _gate = new();
    private byte[] _buffer = new byte[IdleSize];
    private int _start;
    private int _end;
    private bool _isReceiving;

    /// <summary>Ends any wait for the client.</summary>
    public CancellationToken Cancellation { get; set; }

    /// <summary>What is left of the current CopyData message, whose body is streamed. The next read of a message skips it.</summary>
    public int CopyDataLeft { get; private set; }

    public bool HasUnread => _end > _start;

    private Span<byte> Buffered => _buffer.AsSpan(_start.._end);

    /// <summary>Takes the next message, if it is all here. Its body is valid until the next <see cref="ReceiveAsync"/>.</summary>
    public bool TryRead(out char type, out Bytes body)
    {
        TakeCopyData(int.MaxValue);
        (type, body) = ('\0', default);
        if (Buffered.Length < HeaderSize)
        {
            return false;
        }

        type = (char)_buffer[_start];
        var length = BodyLength(Buffered[1..], type is 'Q' or 'P' or 'B' or 'F' or 'd' ? MaxLarge : MaxSmall);
        if (type == 'd')
        {
            (CopyDataLeft, length) = (length, 0);
        }

        return TryTake(HeaderSize, length, out body);
    }

    /// <summary>Reads one of the packets that open a connection, which have no type.</summary>
    public async ValueTask<Bytes> ReadStartupAsync()
    {
        Bytes body;
        while (Buffered.Length < sizeof(int) || !TryTake(sizeof(int), BodyLength(Buffered, MaxSmall), out body))
        {
            await ReceiveAsync(Cancellation);
        }

        return body;
    }

    /// <summary>Reads the only kind of message that may come before the login, which is always a small one.</summary>
    public async ValueTask<Bytes> ReadPasswordAsync()
    {
        while (true)
        {
            if (Buffered is [not (byte)'p' and var other, ..])
            {
                throw other == 'X' ? new ConnectionLostException() : ConnectionLostException.Violation("expected a password response");
            }

            if (TryRead(out _, out var body))
            {
                return body;
            }

            await ReceiveAsync(Cancellation);
        }
    }

    /// <summary>As much of the current CopyData message as has come.</summary>
    public ReadOnlySpan<byte> TakeCopyData(int most)
    {
        var taken = Buffered[..Math.Min(Math.Min(most, CopyDataLeft), _end - _start)];
        _start += taken.Length;
        CopyDataLeft -= taken.Length;
        return taken;
    }

    public void ExpectBulk() => MoveTo(new byte[Math.Max(BulkSize, _buffer.Length)]);

    /// <summary>Gives back a large buffer.</summary>
    public void Shrink()
    {
        if (_buffer.Length > IdleSize && _start == _end)
        {
            MoveTo(new byte[IdleSize]);
        }
    }

    /// <summary>Waits for more bytes. The buffer grows with what really comes, not with what a header claims.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public async ValueTask ReceiveAsync(CancellationToken cancellation)
    {
        MoveTo(Buffered.Length == _buffer.Length ? new byte[(int)Math.Min(4L * _buffer.Length, MaxLarge + HeaderSize)] : _buffer);
        lock (_gate)
        {
            _isReceiving = true;
        }

        try
        {
            var count = await transport.ReceiveAsync(_buffer.AsMemory(_end), cancellation);
            _end += count > 0 ? count : throw new ConnectionLostException();
        }
        catch (Exception fault) when (fault is SocketException or IOException)
        {
            throw new ConnectionLostException();
        }
        finally
        {
            Volatile.Write(ref _isReceiving, false);
        }
    }

    /// <summary>Whether the client has gone, or has said that it goes, while nobody was reading. Any thread may ask.</summary>
    public bool HasClientLeft()
    {
        lock (_gate)
        {
            Span<byte> next = [0];
            var socket = transport.Socket;
            return !_isReceiving && socket.Poll(0, SelectMode.SelectRead)
                && (socket.Receive(next, SocketFlags.Peek, out _) == 0
                    || (transport.Certificate is null
                        ? next[0] == 'X' && socket.Available == HeaderSize && CopyDataLeft == 0
                        : transport.IsHalfClosed()));
        }
    }

    private static int BodyLength(ReadOnlySpan<byte> header, int limit)
    {
        var length = BinaryPrimitives.ReadInt32BigEndian(header);
        return length >= sizeof(int) && length <= limit
            ? length - sizeof(int)
            : throw ConnectionLostException.Violation("invalid message length");
    }

    private bool TryTake(int headerSize, int length, out Bytes body)
    {
        var isWhole = Buffered.Length - headerSize >= length;
        body = isWhole ? new Bytes(_buffer, _start + headerSize, length) : default;
        _start += isWhole ? headerSize + length : 0;
        return isWhole;
    }

    private void MoveTo(byte[] buffer)
    {
        if (_start > 0 || buffer != _buffer)
        {
            Buffered.CopyTo(buffer);
            (_buffer, _start, _end) = (buffer, 0, _end - _start);
        }
    }
}
