using System.Collections.Immutable;
using Granary.Storage.Encodings;
using Granary.Storage.Objects;

namespace Granary.Storage.Runs;

/// <summary>What the log keeps of a run: enough to skip it, or to choose it for a merge or a move, without reading it.</summary>
/// <param name="Id">Unique in its shard. It stays when the run changes tier.</param>
/// <param name="Rows">Deleted ones too.</param>
/// <param name="IsColumnar">Its layout.</param>
/// <param name="RangeRows">The rows of each range but the last.</param>
/// <param name="PlainBytes">The memory that rewriting it takes.</param>
/// <param name="Bounds">For each column and then the row id, two rows: the least and the greatest value.</param>
/// <param name="Data">The object with its rows.</param>
/// <param name="Indexes">By oid. An index in which it has no entries is absent.</param>
public sealed record RunDescriptor(
    long Id, int Rows, bool IsColumnar, int RangeRows, long PlainBytes, Column[] Bounds, StoredObject Data,
    ImmutableDictionary<int, StoredObject> Indexes)
{
    public bool IsCold => Data.TablespaceOid != 0;

    /// <summary>The table's columns when the run was written.</summary>
    public int Width => Bounds.Length - 1;

    public IEnumerable<StoredObject> Objects => Indexes.Values.Prepend(Data);

    internal static RunDescriptor Read(ref ByteReader source)
    {
        // Bounds of text would otherwise keep the whole log segment in memory.
        var reader = new ByteReader(Bytes.Copy(source.ReadSized().Span));
        return new RunDescriptor(
            reader.ReadSignedVarint(), reader.ReadInt(), reader.ReadByte() != 0, reader.ReadInt(), reader.ReadSignedVarint(),
            reader.ReadList(ChunkEncoding.ReadColumn), StoredObject.Read(ref reader),
            reader.ReadList(static (ref from) => KeyValuePair.Create(from.ReadInt(), StoredObject.Read(ref from))).ToImmutableDictionary());
    }

    internal void Write(ByteWriter target)
    {
        var writer = new ByteWriter(256);
        writer.WriteSignedVarint(Id);
        writer.WriteInt(Rows);
        writer.Write(IsColumnar ? (byte)1 : (byte)0);
        writer.WriteInt(RangeRows);
        writer.WriteSignedVarint(PlainBytes);
        writer.WriteList(Bounds, ChunkEncoding.WriteColumn);
        StoredObject.Write(writer, Data);
        writer.WriteList(Indexes, static (into, index) =>
        {
            into.WriteInt(index.Key);
            StoredObject.Write(into, index.Value);
        });
        target.WriteSized(writer.Written);
    }

    internal int RangesIn(int rows) => (rows + RangeRows - 1) / RangeRows;

    internal bool MayMatch(ColumnBound bound) =>
        Bounds[bound.Ordinal == RowBlock.RowId ? Width : bound.Ordinal] is var values && values.GetValue(0) is { } min
        && bound.Overlaps(min, values.GetValue(1)!);
}
