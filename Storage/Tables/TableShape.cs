namespace Granary.Storage.Tables;

/// <summary>What storage knows of a leaf table. It comes with each call, and nothing of it but the id is stored.</summary>
public sealed record TableShape(int StorageId, string Name, ColumnShape[] Columns, IndexShape[] Indexes)
{
    public bool IsColumnar { get; init; }

    public Compression Compression { get; init; }

    public int CompressionLevel { get; init; } = 1;

    public int RangeRows { get; init; } = 1200;

    /// <summary>Without one, a run is in the order of its row ids.</summary>
    public int[] SortKey { get; init; } = [];

    public Bucketing Bucketing { get; init; } = Bucketing.None;

    /// <summary>The memory of fresh rows that makes a flush due.</summary>
    public long FlushBytes { get; init; } = 8 << 20;

    internal int[] AllOrdinals => [.. Enumerable.Range(0, Columns.Length)];

    /// <summary>The columns by which new runs are sorted, before their row ids.</summary>
    internal int[] RunOrder => IsColumnar ? Array.FindAll(SortKey, ordinal => !Columns[ordinal].IsDropped) : [];

    /// <summary>A column's values, or the row ids, in a form whose physical order is theirs.</summary>
    internal Column Comparable(int ordinal, Column values) => ordinal < 0 ? values
        : values is DictionaryColumn coded ? coded.WithDictionary(Columns[ordinal].Type.ToComparable(coded.Dictionary))
        : Columns[ordinal].Type.ToComparable(values);

    internal KeyRows KeysOf(int[] ordinals, Column[] values, bool backward = false) =>
        new(ordinals.Zip(values, Comparable), values[0].Length, backward);

    internal IndexShape Index(int oid) =>
        Array.Find(Indexes, index => index.Oid == oid) ?? throw new SqlException(SqlState.UndefinedObject, $"index {oid} does not exist");

    /// <summary>
    /// Whether a segment of this width has the column's values; if not, they are all <see cref="ColumnShape.MissingValue"/>.
    /// </summary>
    internal bool IsStored(int ordinal, int width) =>
        ordinal == RowBlock.RowId || (ordinal is >= 0 && ordinal < width && !Columns[ordinal].IsDropped);

    internal Column Missing(int ordinal, int count) => Column.Repeat(Columns[ordinal].Type.Physical, Columns[ordinal].MissingValue, count);
}

/// <param name="Type">The column's type.</param>
/// <param name="MissingValue">The value in rows that were stored before the column was added, or after it was dropped.</param>
/// <param name="IsDropped">Whether its stored values are of no more use.</param>
/// <param name="IsSummed">Whether runs keep the sum of each range.</param>
public sealed record ColumnShape(SqlType Type, object? MissingValue = null, bool IsDropped = false, bool IsSummed = false);

/// <param name="Oid">The index's oid.</param>
/// <param name="IsEnforced">Whether writes must not repeat a key.</param>
/// <param name="PartCount">The parts of a key.</param>
/// <param name="IsOnSortKey">Whether its keys are just the encoded values of the sort key's first columns, for every row.</param>
public sealed record IndexShape(int Oid, bool IsEnforced, int PartCount, bool IsOnSortKey = false);

/// <summary>The keys of some rows in one index: NULL where it leaves a row out, and exempt where a key equals no other.</summary>
public readonly record struct IndexEntries(Column<Bytes> Keys, bool[]? Exempt = null)
{
    internal bool MustBeUnique(int row) => !Keys.IsNull(row) && Exempt?[row] != true;
}
