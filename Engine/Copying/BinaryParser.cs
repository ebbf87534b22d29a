using System.Buffers.Binary;

namespace Granary.Engine.Copying;

/// <summary>Reads PostgreSQL's binary COPY format.</summary>
internal sealed class BinaryParser(LoadTarget target) : ChunkParser(target)
{
    private const int Trailer = -1;
    private const int Null = -1;

    public static byte[] Signature { get; } = [.. "PGCOPY\n"u8, 0xFF, .. "\r\n\0"u8];

    public override int? ReadPreamble(Chunk start, bool isAll)
    {
        var data = start.Span;
        var fixedLength = Signature.Length + (2 * sizeof(int));
        if (!data.StartsWith(Signature))
        {
            throw BadFormat("COPY file signature not recognized");
        }

        if (data.Length < fixedLength)
        {
            throw BadFormat("invalid COPY file header (missing length)");
        }

        if (BinaryPrimitives.ReadInt16BigEndian(data[Signature.Length..]) != 0)
        {
            throw BadFormat("unrecognized critical flags in COPY file header");
        }

        var extension = BinaryPrimitives.ReadUInt32BigEndian(data[(fixedLength - sizeof(int))..]);
        return extension <= data.Length - fixedLength ? fixedLength + (int)extension
            : isAll ? throw BadFormat("invalid COPY file header (wrong length)")
            : null;
    }

    public override int MeasureRows(ReadOnlySpan<byte> data)
    {
        var whole = 0;
        while (data.Length - whole >= sizeof(short))
        {
            var fields = BinaryPrimitives.ReadInt16BigEndian(data[whole..]);
            if (fields != Target.Columns.Length)
            {
                // The trailer stays with whatever follows it. All else here is an error, which parsing will report.
                return fields == Trailer && data.Length - whole == sizeof(short) ? whole : data.Length;
            }

            long at = whole + sizeof(short);
            for (; fields > 0 && at + sizeof(int) <= data.Length; fields--)
            {
                at += sizeof(int) + (long)Math.Max(BinaryPrimitives.ReadInt32BigEndian(data[(int)at..]), 0);
            }

            if (fields > 0 || at > data.Length)
            {
                break;
            }

            whole = (int)at;
        }

        return whole;
    }

    public override ParsedChunk Parse(Chunk chunk)
    {
        // Values share the memory that they are read from, and the chunk's is only borrowed.
        var reader = new ByteReader(Bytes.Copy(chunk.Span));
        var builders = Array.ConvertAll(Target.Columns, column => ColumnBuilder.For(column.Type.Physical));
        var (rows, column) = (0, -1);
        try
        {
            for (; reader.Remaining > 0 && ReadFieldCount(ref reader); rows++)
            {
                for (column = 0; column < builders.Length; column++)
                {
                    ReadField(ref reader, Target.Columns[column].Type, builders[column]);
                }

                column = -1;
            }

            return Result();
        }
        catch (Exception fault) when (fault is SqlException or InvalidDataException)
        {
            return Result() with { Fault = fault as SqlException ?? BadFormat("unexpected EOF in COPY data"), FaultyColumn = column };
        }

        ParsedChunk Result() => new(new Batch(Array.ConvertAll(builders, builder => builder.Build().Slice(0, rows)), rows), rows);
    }

    public override string Locate(Chunk chunk, long linesBefore, int row, int column) => Place(linesBefore + row + 1, column);

    private static void ReadField(ref ByteReader reader, SqlType type, ColumnBuilder into)
    {
        var length = reader.ReadBigEndian<int>();
        if (length == Null)
        {
            into.AppendNull();
        }
        else
        {
            type.ReadBinary(length >= 0 ? reader.ReadBytes(length) : throw BadFormat("invalid field size"), into);
        }
    }

    /// <summary>False at the trailer.</summary>
    private bool ReadFieldCount(ref ByteReader reader) => reader.ReadBigEndian<short>() switch
    {
        Trailer => reader.Remaining == 0 ? false : throw BadFormat("received copy data after EOF marker"),
        var count when count == Target.Columns.Length => true,
        var count => throw BadFormat($"row field count is {count}, expected {Target.Columns.Length}"),
    };
}
