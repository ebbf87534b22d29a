using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Granary.Tests.Support;

/// <summary>A bare client of PostgreSQL's protocol, which shows each message and can send any.</summary>
public sealed class WireClient : IDisposable
{
    public const int Protocol = 3 << 16;

    private readonly TcpClient _socket;
    private readonly BufferedStream _input;

    /// <summary>Connects, and sends nothing.</summary>
    public WireClient(int port)
    {
        _socket = new TcpClient(AddressFamily.InterNetwork) { NoDelay = true };
        _socket.Connect(IPAddress.Loopback, port);
        _input = new BufferedStream(_socket.GetStream());
    }

    public int ProcessId { get; private set; }

    public int Secret { get; private set; }

    public bool IsInTransaction { get; private set; }

    public static async Task<WireClient> ConnectAsync(int port, string database, string user = "postgres")
    {
        var client = new WireClient(port);
        client.Send(null, Protocol, "user", user, "database", database, "");
        Assert.Null((await client.ReceiveAsync()).Error?.Field('M'));
        return client;
    }

    /// <summary>Sends a message of integers, strings and raw bytes. A start-up packet has no type.</summary>
    public WireClient Send(char? type, params object[] fields) => SendRaw(Frame(type, Encode(fields)));

    public static byte[] Encode(object[] fields) => [.. fields.SelectMany(Encode)];

    public static byte[] Frame(char? type, byte[] body) =>
        [.. type is null ? [] : Encode(type), .. Encode(body.Length + sizeof(int)), .. body];

    /// <summary>Sends no more, and reads until the server closes the connection. It resets one whose input it has not read.</summary>
    public async Task<Reply> FinishAsync()
    {
        try
        {
            _socket.Client.Shutdown(SocketShutdown.Send);
            return await ReceiveAsync(until: '\0');
        }
        catch (Exception fault) when (fault is IOException or SocketException)
        {
            return new Reply([]);
        }
    }

    public WireClient SendRaw(byte[] bytes)
    {
        _socket.GetStream().Write(bytes);
        return this;
    }

    public Task<Reply> QueryAsync(string sql, byte[]? copyData = null) => Send('Q', sql).ReceiveAsync(copyData);

    /// <summary>Runs a text that has to succeed, and returns its rows.</summary>
    public async Task<string[]> MustAsync(string sql)
    {
        var reply = await QueryAsync(sql);
        Assert.True(reply.Error is null, $"{sql}: {reply.State} {reply.Error?.Field('M')}");
        return reply.Rows;
    }

    /// <summary>Reads up to a message of the type <paramref name="until"/>. If the server asks for COPY data, it gets these.</summary>
    public async Task<Reply> ReceiveAsync(byte[]? copyData = null, char until = 'Z')
    {
        var messages = new List<Message>();
        while (messages.LastOrDefault()?.Type != until && await ReadAsync(1 + sizeof(int)) is [var type, .. var length])
        {
            var message = new Message((char)type, await ReadAsync(BinaryPrimitives.ReadInt32BigEndian(length) - sizeof(int)));
            messages.Add(message);
            Note(message, copyData);
        }

        return new Reply(messages);
    }

    /// <summary>Gives fewer bytes only at the end of the connection.</summary>
    public async Task<byte[]> ReadAsync(int count)
    {
        using var patience = new CancellationTokenSource(Eventually.Patience);
        var bytes = new byte[count];
        return bytes[..await _input.ReadAtLeastAsync(bytes, count, throwOnEndOfStream: false, patience.Token)];
    }

    public void Dispose() => _socket.Dispose();

    private static byte[] Encode(object field) => field switch
    {
        char letter => [(byte)letter],
        short number => BitConverter.GetBytes(IPAddress.HostToNetworkOrder(number)),
        int number => BitConverter.GetBytes(IPAddress.HostToNetworkOrder(number)),
        string text => Encoding.UTF8.GetBytes(text + '\0'),
        _ => (byte[])field,
    };

    private void Note(Message message, byte[]? copyData)
    {
        switch (message.Type)
        {
            case 'K':
                ProcessId = BinaryPrimitives.ReadInt32BigEndian(message.Body);
                Secret = BinaryPrimitives.ReadInt32BigEndian(message.Body.AsSpan(sizeof(int)));
                break;
            case 'Z':
                IsInTransaction = message.Body[0] != 'I';
                break;
            case 'G' when copyData is not null:
                Send('d', copyData).Send('c');
                break;
        }
    }
}
