using System.Buffers.Binary;
using System.Globalization;
using System.Net.Sockets;
using Granary.Engine.Sessions;
using Granary.Gateway.Sessions;

namespace Granary.Gateway.Wire;

/// <summary>Gathers the server's messages, so that a whole answer goes in one write.</summary>
internal sealed class MessageWriter(Transport transport)
{
    private const int IdleSize = 1 << 10;

    /// <summary>Past this much, rows wait until the client has taken the earlier ones.</summary>
    private const int FlushSize = 64 << 10;

    /// <summary>Where the finished messages end. An error may leave an unfinished one after them, which is never sent.</summary>
    private int _finished;

    public ByteWriter Body { get; private set; } = new(IdleSize);

    public TextEncoding Encoding { get; set; } = TextEncoding.Default;

    /// <summary>Ends any wait for the client.</summary>
    public CancellationToken Cancellation { get; set; }

    public bool IsFull => _finished >= FlushSize;

    /// <summary>Whether a write was cut short, so that nothing sent afterwards would make sense.</summary>
    public bool IsBroken { get; private set; }

    private bool HasGrown { get; set; }

    public MessageWriter Begin(char type)
    {
        Body.Length = _finished;
        Body.Write((byte)type);
        return Int32(0);
    }

    public MessageWriter Byte(char value)
    {
        Body.Write((byte)value);
        return this;
    }

    public MessageWriter Int16(int value)
    {
        Body.WriteBigEndian((short)value);
        return this;
    }

    public MessageWriter Int32(int value)
    {
        Body.WriteBigEndian(value);
        return this;
    }

    public MessageWriter Text(string text)
    {
        var start = Body.Length;
        Body.WriteUtf8(text);
        Encoding.Encode(Body, start);
        return Byte('\0');
    }

    public void End()
    {
        BinaryPrimitives.WriteInt32BigEndian(Body.Written[(_finished + 1)..], Body.Length - _finished - 1);
        _finished = Body.Length;
    }

    /// <summary>Writes the one byte that answers a request for encryption.</summary>
    public void AnswerEncryption(bool accepts)
    {
        Byte(accepts ? 'S' : 'N');
        _finished = Body.Length;
    }

    public void Notice(string severity, string state, string message, string? detail, string? hint)
    {
        BeginReport('N', severity, state, message).Field('D', detail).Field('H', hint).Byte('\0').End();
    }

    /// <summary><paramref name="text"/> is the statement in which the error has its position.</summary>
    public void Error(SqlException error, string severity, string text)
    {
        var position = error.CharacterIn(text)?.ToString(CultureInfo.InvariantCulture);

        // By this name drivers know that they should prepare the statement again.
        var routine = error is { State: SqlState.FeatureNotSupported, Message: "cached plan must not change result type" }
            ? "RevalidateCachedQuery"
            : null;
        BeginReport('E', severity, error.State, error.Message)
            .Field('D', error.Detail).Field('H', error.Hint).Field('P', position).Field('W', error.Context)
            .Field('s', error.Schema).Field('d', error.DataType)
            .Field('t', error.Table).Field('c', error.Column).Field('n', error.Constraint).Field('R', routine)
            .Byte('\0').End();
    }

    public async ValueTask FlushAsync()
    {
        var unsent = Body.Memory[.._finished];
        HasGrown |= _finished > 8 * IdleSize;
        try
        {
            IsBroken = true;
            while (!unsent.IsEmpty)
            {
                unsent = unsent[await transport.SendAsync(unsent, Cancellation)..];
            }

            IsBroken = false;
            Body.Length = _finished = 0;
        }
        catch (Exception fault) when (fault is SocketException or IOException)
        {
            throw new ConnectionLostException();
        }
    }

    /// <summary>Gives back a large buffer, which must have been flushed.</summary>
    public void Shrink()
    {
        if (HasGrown)
        {
            (Body, HasGrown) = (new ByteWriter(IdleSize), false);
        }
    }

    private MessageWriter BeginReport(char type, string severity, string state, string message) =>
        Begin(type).Field('S', severity).Field('V', severity).Field('C', state).Field('M', message);

    private MessageWriter Field(char code, string? value)
    {
        var start = Body.Length;
        try
        {
            return value is null ? this : Byte(code).Text(value.Replace('\0', '?'));
        }
        catch (SqlException)
        {
            // A report must get through, even with characters that the client's encoding lacks.
            Body.Length = start;
            return Byte(code).Text(string.Concat(value!.Select(character => character is > '\0' and < '\x80' ? character : '?')));
        }
    }
}
