using Granary.Engine.Sessions;

namespace Granary.Gateway.Wire;

/// <summary>Reads the fields of a client's message; 08P01 if they do not fill it exactly.</summary>
internal struct MessageBody(Bytes body, TextEncoding encoding)
{
    private Bytes _rest = body;

    public char ReadKind() => (char)Read(1).Span[0];

    public int ReadCount() => new ByteReader(Read(sizeof(ushort))).ReadBigEndian<ushort>();

    public int ReadInt32() => new ByteReader(Read(sizeof(int))).ReadBigEndian<int>();

    public string ReadText()
    {
        var length = _rest.Span.IndexOf((byte)0);
        return length < 0 ? throw Violation("invalid string in message") : encoding.Decode(Read(length + 1).Slice(0, length)).ToString();
    }

    /// <summary>Format codes, as whether each is binary.</summary>
    public bool[] ReadFormats()
    {
        var count = ReadCount();
        var isBinary = count == 0 ? [] : new bool[count];
        for (var i = 0; i < count; i++)
        {
            var code = ReadCount();
            isBinary[i] = code <= 1
                ? code == 1
                : throw new SqlException(SqlState.InvalidParameterValue, $"unsupported format code: {code}");
        }

        return isBinary;
    }

    public Bytes Read(int count)
    {
        var taken = (uint)count <= _rest.Length ? _rest.Slice(0, count) : throw Violation("insufficient data left in message");
        _rest = _rest.Slice(count, _rest.Length - count);
        return taken;
    }

    public readonly void End()
    {
        if (_rest.Length > 0)
        {
            throw Violation("invalid message format");
        }
    }

    public static SqlException Violation(string message) => new(SqlState.ProtocolViolation, message);
}
