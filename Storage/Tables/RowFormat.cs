namespace Granary.Storage.Tables;

/// <summary>
/// A row in a memtable or the log: for each column a tag, which is zero for NULL or else says the physical type, then the value.
/// It needs no table definition to be read, and ends early if columns were added later.
/// </summary>
internal static class RowFormat
{
    private static readonly Field[] Fields = [.. Enum.GetValues<Physical>().Select(physical => physical.Accept<Create, Field>(default))];

    public static Bytes[] Encode(Batch batch)
    {
        var columns = Array.ConvertAll(batch.Columns, column => column.Flatten());
        var writer = new ByteWriter(batch.Count * columns.Length * 10);
        var ends = new int[batch.Count];
        for (var row = 0; row < ends.Length; row++)
        {
            foreach (var column in columns)
            {
                Fields[(int)column.Physical].Write(writer, column, row);
            }

            ends[row] = writer.Length;
        }

        var (all, rows) = (Bytes.Copy(writer.Written), new Bytes[batch.Count]);
        for (int row = 0, start = 0; row < rows.Length; start = ends[row++])
        {
            rows[row] = all.Slice(start, ends[row] - start);
        }

        return rows;
    }

    /// <summary>Adds a row's values to the builders of the columns that have one.</summary>
    public static void Decode(Bytes row, ColumnShape[] columns, ReadOnlySpan<ColumnBuilder?> builders)
    {
        var reader = new ByteReader(row);
        for (var ordinal = 0; ordinal < builders.Length; ordinal++)
        {
            if (reader.Remaining == 0)
            {
                builders[ordinal]?.AppendValue(columns[ordinal].MissingValue);
            }
            else if (reader.ReadByte() is not 0 and var tag)
            {
                Fields[tag - 1].Read(ref reader, builders[ordinal]);
            }
            else
            {
                builders[ordinal]?.AppendNull();
            }
        }
    }

    public static int WidthOf(Bytes row)
    {
        var width = 0;
        for (var reader = new ByteReader(row); reader.Remaining > 0; width++)
        {
            if (reader.ReadByte() is not 0 and var tag)
            {
                Fields[tag - 1].Read(ref reader, null);
            }
        }

        return width;
    }

    private readonly struct Create : IPhysicalVisitor<Field>
    {
        public Field Visit<T>()
            where T : struct => new Field<T>();
    }

    private abstract class Field
    {
        public abstract void Write(ByteWriter writer, Column flat, int row);

        public abstract void Read(ref ByteReader reader, ColumnBuilder? into);
    }

    private sealed class Field<T> : Field
        where T : struct
    {
        public override void Write(ByteWriter writer, Column flat, int row)
        {
            var column = flat.As<T>();
            writer.Write(column.IsNull(row) ? (byte)0 : (byte)(column.Physical + 1));
            if (!column.IsNull(row))
            {
                ValueCodec.Write(writer, column.Values[row]);
            }
        }

        public override void Read(ref ByteReader reader, ColumnBuilder? into)
        {
            var value = ValueCodec.Read<T>(ref reader);
            ((ColumnBuilder<T>?)into)?.Append(value);
        }
    }
}
