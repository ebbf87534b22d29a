using System.Buffers.Binary;
using Granary.Engine.Queries;

namespace Granary.Engine.Copying;

internal sealed class BinaryFormatter(ResultColumn[] columns) : RowFormatter(columns)
{
    protected override bool WriteHeader()
    {
        Line.Write(BinaryParser.Signature);

        // No flags, and no extension.
        Line.WriteBigEndian(0L);
        return false;
    }

    protected override void WriteRow(Column[] flat, int row)
    {
        Line.WriteBigEndian((short)Columns.Length);
        for (var i = 0; i < Columns.Length; i++)
        {
            Line.WriteBigEndian(-1);
            if (!flat[i].IsNull(row))
            {
                var start = Line.Length;
                Columns[i].Type.WriteBinary(flat[i], row, Line);
                BinaryPrimitives.WriteInt32BigEndian(Line.Written[(start - sizeof(int))..], Line.Length - start);
            }
        }
    }

    protected override void WriteTrailer() => Line.WriteBigEndian((short)-1);
}
