using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Granary.Types;

/// <summary>Columns and batches as plain bytes, for messages, logs and spill files.</summary>
public static class BatchCodec
{
    public static void Write(ByteWriter writer, Batch batch)
    {
        writer.WriteVarint((ulong)batch.Count);
        writer.WriteVarint((ulong)batch.Columns.Length);
        foreach (var column in batch.Columns)
        {
            WriteColumn(writer, column);
        }
    }

    public static Batch Read(ref ByteReader reader)
    {
        var count = (int)reader.ReadVarint();
        var columns = new Column[(int)reader.ReadVarint()];
        for (var i = 0; i < columns.Length; i++)
        {
            columns[i] = ReadColumn(ref reader, count);
        }

        return new Batch(columns, count);
    }

    public static void WriteColumn(ByteWriter writer, Column column) => Form.Of(column.Physical).Write(writer, column);

    public static Column ReadColumn(ref ByteReader reader, int count)
    {
        var header = reader.ReadByte();
        return Form.Of((Physical)(header >> 1)).Read(ref reader, count, hasNulls: (header & 1) != 0);
    }

    private abstract class Form
    {
        private static readonly Form[] All = [.. Enum.GetValues<Physical>().Select(physical => physical.Accept<Create, Form>(default))];

        public static Form Of(Physical physical) => All[(int)physical];

        public abstract void Write(ByteWriter writer, Column column);

        public abstract Column Read(ref ByteReader reader, int count, bool hasNulls);

        private readonly struct Create : IPhysicalVisitor<Form>
        {
            public Form Visit<T>()
                where T : struct => new Form<T>();
        }
    }

    private sealed class Form<T> : Form
        where T : struct
    {
        public override void Write(ByteWriter writer, Column column)
        {
            var flat = column.As<T>();
            writer.Write((byte)(((int)flat.Physical << 1) | (flat.Nulls is null ? 0 : 1)));
            if (flat.Nulls is { } nulls)
            {
                writer.Write(MemoryMarshal.AsBytes(nulls.AsSpan(0, flat.Length)));
            }

            if (!RuntimeHelpers.IsReferenceOrContainsReferences<T>())
            {
                writer.Write(MemoryMarshal.AsBytes(flat.Span));
                return;
            }

            for (var row = 0; row < flat.Length; row++)
            {
                ValueCodec.Write(writer, flat.IsNull(row) ? default : flat.Values[row]);
            }
        }

        public override Column Read(ref ByteReader reader, int count, bool hasNulls)
        {
            var nulls = hasNulls ? MemoryMarshal.Cast<byte, bool>(reader.Read(count)).ToArray() : null;
            if (!RuntimeHelpers.IsReferenceOrContainsReferences<T>())
            {
                return new Column<T>(MemoryMarshal.Cast<byte, T>(reader.Read(count * Unsafe.SizeOf<T>())).ToArray(), nulls, count);
            }

            var values = new T[count];
            for (var row = 0; row < count; row++)
            {
                values[row] = ValueCodec.Read<T>(ref reader);
            }

            return new Column<T>(values, nulls, count);
        }
    }
}
