using System.Text;

namespace Granary.Tests.Support;

/// <summary>A message of the server's.</summary>
public sealed record Message(char Type, byte[] Body)
{
    public string[] Strings => Encoding.UTF8.GetString(Body).TrimEnd('\0').Split('\0');

    /// <summary>A field of an error or a notice.</summary>
    public string? Field(char code) => Array.Find(Strings, field => field[0] == code)?[1..];

    /// <summary>A data row's values, between bars.</summary>
    public string Row()
    {
        var reader = new ByteReader(new Bytes(Body));
        var values = new string[reader.ReadBigEndian<short>()];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = reader.ReadBigEndian<int>() is >= 0 and var length ? reader.ReadBytes(length).ToString() : "NULL";
        }

        return string.Join('|', values);
    }
}

/// <summary>The server's messages up to ReadyForQuery, or to the end of the connection.</summary>
public sealed record Reply(IReadOnlyList<Message> Messages)
{
    /// <summary>The letters of the messages' types, in order.</summary>
    public string Types => string.Concat(Messages.Select(message => message.Type));

    public Message? Error => Of('E').FirstOrDefault();

    public string? State => Error?.Field('C');

    public string[] Rows => [.. Of('D').Select(row => row.Row())];

    public string[] Tags => [.. Of('C').Select(tag => tag.Strings[0])];

    public byte[] CopyData => [.. Of('d').SelectMany(data => data.Body)];

    public IEnumerable<Message> Of(char type) => Messages.Where(message => message.Type == type);
}
