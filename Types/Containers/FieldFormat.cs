namespace Granary.Types;

/// <summary>What the formats of arrays' elements and records' fields have in common.</summary>
internal static class FieldFormat
{
    public static void Receive(SqlType type, ref ByteReader reader, ColumnBuilder into)
    {
        var length = reader.ReadBigEndian<int>();
        if (length == -1)
        {
            into.AppendNull();
        }
        else
        {
            type.ReadBinary(reader.ReadBytes(length), into);
        }
    }

    public static void Send(SqlType type, Column flat, int row, ByteWriter into)
    {
        into.WriteBigEndian(-1);
        if (!flat.IsNull(row))
        {
            var start = into.Length;
            type.WriteBinary(flat, row, into);
            System.Buffers.Binary.BinaryPrimitives.WriteInt32BigEndian(into.Written[(start - 4)..], into.Length - start);
        }
    }

    /// <summary>Only built-in oids are checked, since a client may know another database's oid for a user's type.</summary>
    public static void CheckType(int oid, SqlType expected, string role)
    {
        if (oid != expected.Oid && BuiltinTypes.Find(oid) is { } given && BuiltinTypes.Find(expected.Oid) is not null)
        {
            throw new SqlException(
                SqlState.DatatypeMismatch, $"binary data has {role} {oid} ({given}) instead of expected {expected.Oid} ({expected})");
        }
    }

    /// <summary>Puts what was written since <paramref name="start"/> in double quotes.</summary>
    public static void Quote(ByteWriter into, int start, bool doublesQuotes)
    {
        var text = into.Written[start..].ToArray();
        into.Length = start;
        into.Write((byte)'"');
        foreach (var character in text)
        {
            if (character is (byte)'"' or (byte)'\\')
            {
                into.Write(doublesQuotes ? character : (byte)'\\');
            }

            into.Write(character);
        }

        into.Write((byte)'"');
    }
}
