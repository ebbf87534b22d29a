using System.Collections.Immutable;
using Granary.Storage.Encodings;
using Granary.Storage.Objects;
using Granary.Storage.Tables;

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
    /// <summary>The columns by which its rows are sorted, before their ids. The table's sort key may have changed since.</summary>
    public int[] SortKey { get; init; } = [];

    public Compression Compression { get; init; }

    public int CompressionLevel { get; init; }

    /// <summary>How many columns of the sort key tell apart the series whose last rows it lists; zero if it lists none.</summary>
    public int SeriesWidth { get; init; }

    /// <summary>How rows were dealt to buckets when it was written.</summary>
    public Bucketing Bucketing { get; init; } = Bucketing.None;

    public int Bucket { get; init; }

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
            reader.ReadList(static (ref from) => KeyValuePair.Create(from.ReadInt(), StoredObject.Read(ref from))).ToImmutableDictionary())
        {
            SortKey = reader.ReadList(RecordFields.ReadInt),
            Compression = (Compression)reader.ReadByte(),
            CompressionLevel = reader.ReadInt(),
            SeriesWidth = reader.ReadInt(),
            Bucketing = new Bucketing(reader.ReadList(RecordFields.ReadInt), reader.ReadInt()),
            Bucket = reader.ReadInt(),
        };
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
        writer.WriteList(SortKey, RecordFields.WriteInt);
        writer.Write((byte)Compression);
        writer.WriteInt(CompressionLevel);
        writer.WriteInt(SeriesWidth);
        writer.WriteList(Bucketing.Key, RecordFields.WriteInt);
        writer.WriteInt(Bucketing.Count);
        writer.WriteInt(Bucket);
        target.WriteSized(writer.Written);
    }

    internal int RangesIn(int rows) => (rows + RangeRows - 1) / RangeRows;

    /// <summary>Whether its rows are in the order of these columns, the last of which may be the row id.</summary>
    internal bool IsSortedBy(int[] ordinals) => ((int[])[.. SortKey, RowBlock.RowId]).StartsWith(ordinals);

    /// <summary>Whether writing it again would keep its order, its ranges and its compression.</summary>
    internal bool IsWrittenAs(TableShape shape) => SortKey.SequenceEqual(shape.RunOrder) && (!IsColumnar || RangeRows == shape.RangeRows)
        && (IsColumnar, Compression, CompressionLevel) == (shape.IsColumnar, shape.Compression, shape.CompressionLevel);

    internal bool MayMatch(ColumnBound bound) =>
        Bounds[bound.Ordinal == RowBlock.RowId ? Width : bound.Ordinal] is var values && values.GetValue(0) is { } min
        && bound.Overlaps(min, values.GetValue(1)!);
}
