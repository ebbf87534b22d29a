using Granary.Storage.Encodings;

namespace Granary.Storage.Runs;

/// <summary>
/// For each zone of a column: its least and greatest values, which are NULL if all are, its number of NULLs, and perhaps its sum.
/// The methods that exclude zones set their flags, and clear none.
/// </summary>
internal sealed record RangeSummary(Column Min, Column Max, Column<int> NullCounts, Column? Sums)
{
    public static RangeSummary Concat(List<RangeSummary> parts) => new(
        Column.Concat(parts.ConvertAll(part => part.Min)), Column.Concat(parts.ConvertAll(part => part.Max)),
        Column.Concat(parts.ConvertAll(part => part.NullCounts)).As<int>(),
        parts[0].Sums is null ? null : Column.Concat(parts.ConvertAll(part => part.Sums!)));

    public static RangeSummary Read(ref ByteReader reader) => new(
        ChunkEncoding.ReadColumn(ref reader), ChunkEncoding.ReadColumn(ref reader), ChunkEncoding.ReadColumn(ref reader).As<int>(),
        reader.ReadList(ChunkEncoding.ReadColumn).SingleOrDefault());

    public void Write(ByteWriter writer)
    {
        ChunkEncoding.WriteColumn(writer, Min);
        ChunkEncoding.WriteColumn(writer, Max);
        ChunkEncoding.WriteColumn(writer, NullCounts);
        writer.WriteList<Column>(Sums is null ? [] : [Sums], ChunkEncoding.WriteColumn);
    }

    /// <summary>The least and the greatest value of all zones, as two rows.</summary>
    public Column Overall() => Column.Concat([Summarizer.Of(Min, Min.Length).Min, Summarizer.Of(Max, Max.Length).Max]);

    public ColumnSummary Take(int[] zones, long[] rows) => new(
        Min.Take(zones), Max.Take(zones), new Column<long>([.. zones.Select((zone, i) => rows[i] - NullCounts.Values[zone])]),
        Sums?.Take(zones));

    /// <summary>Excludes the zones that have no value within a bound; or, with <paramref name="unlessWithin"/>, any other.</summary>
    public void Exclude(ColumnBound bound, bool[] excluded, bool unlessWithin)
    {
        bound.Exclude(unlessWithin ? Min : Max, unlessWithin ? Max : Min, excluded);
        for (var zone = 0; unlessWithin && zone < excluded.Length; zone++)
        {
            excluded[zone] |= NullCounts.Values[zone] > 0;
        }
    }

    public void ExcludeVarying(bool[] excluded)
    {
        var (mins, maxes) = (new KeyRows([Min], Min.Length), new KeyRows([Max], Max.Length));
        for (var zone = 0; zone < excluded.Length; zone++)
        {
            excluded[zone] |= !Min.IsNull(zone) && (NullCounts.Values[zone] > 0 || mins.Compare(zone, maxes, zone) != 0);
        }
    }

    public void ExcludeCut(bool[] excluded)
    {
        for (var zone = 0; Min is Column<Bytes> mins && zone < excluded.Length; zone++)
        {
            excluded[zone] |= Math.Max(mins.Values[zone].Length, Max.As<Bytes>().Values[zone].Length) >= Summarizer.MaxBoundBytes;
        }
    }

    public void ExcludeUnsummed(bool[] excluded)
    {
        for (var zone = 0; zone < excluded.Length; zone++)
        {
            excluded[zone] |= Sums?.IsNull(zone) != false;
        }
    }
}
