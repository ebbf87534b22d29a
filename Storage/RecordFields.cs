namespace Granary.Storage;

internal delegate T FieldReader<out T>(ref ByteReader reader);

/// <summary>The fields of which log records and footers are made.</summary>
internal static class RecordFields
{
    public static void WriteInt(this ByteWriter writer, int value) => writer.WriteVarint((uint)value);

    public static int ReadInt(this ref ByteReader reader) => (int)reader.ReadVarint();

    public static void WriteText(this ByteWriter writer, string text) => writer.WriteSized(Bytes.From(text).Span);

    public static string ReadText(this ref ByteReader reader) => reader.ReadSized().ToString();

    public static void WriteList<T>(this ByteWriter writer, IReadOnlyCollection<T> items, Action<ByteWriter, T> write)
    {
        writer.WriteInt(items.Count);
        foreach (var item in items)
        {
            write(writer, item);
        }
    }

    public static T[] ReadList<T>(this ref ByteReader reader, FieldReader<T> read)
    {
        var items = new T[reader.ReadInt()];
        for (var i = 0; i < items.Length; i++)
        {
            items[i] = read(ref reader);
        }

        return items;
    }
}
