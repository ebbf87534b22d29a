using System.Buffers;
using System.Numerics;
using Granary.Storage.Encodings;

namespace Granary.Storage.Versions;

/// <summary>
/// The births and the delete vector of a segment's rows. A stamp is kept only while snapshots may differ on it; then a birth is
/// forgotten and a death becomes one bit. Changes happen under the shard's gate. Readers take no lock, so they must read a row's
/// stamps before its bit: settling sets the bit first.
/// </summary>
internal sealed class RowVersions
{
    private const int WordRows = StampMap.GroupRows;

    private readonly StampMap _births = new();
    private readonly StampMap _deaths = new();
    private volatile long[] _gone = [];

    /// <summary>The birth of the rows that have none of their own, as a load's.</summary>
    public Stamp? Created { get; set; }

    /// <summary>The rows that no snapshot can see any more.</summary>
    public int GoneCount { get; private set; }

    public int DeletedCount => GoneCount + _deaths.Entries().Count(death => death.Stamp.IsCommitted);

    public static RowVersions Read(ref ByteReader reader)
    {
        var versions = new RowVersions { _gone = ChunkEncoding.ReadColumn(ref reader).As<long>().Values };
        versions.GoneCount = versions._gone.Sum(word => BitOperations.PopCount((ulong)word));
        versions.Created = reader.ReadSignedVarint() is > 0 and var created ? Stamp.At(created) : null;
        ReadStamps(ref reader, versions._births);
        ReadStamps(ref reader, versions._deaths);
        return versions;
    }

    /// <summary>For a segment of which only these rows are left.</summary>
    public static RowVersions Keeping(int[] rows, int count)
    {
        var (versions, kept) = (new RowVersions(), new bool[count]);
        Array.ForEach(rows, row => kept[row] = true);
        for (var row = 0; row < count; row++)
        {
            versions.MarkGone(row, !kept[row]);
        }

        return versions;
    }

    public Stamp? Birth(int row) => _births[row] ?? Created;

    /// <summary>Null also if the removal was rolled back.</summary>
    public Stamp? Death(int row) => _deaths[row] is { IsAborted: false } death ? death : null;

    public bool IsGone(int row) => (GoneWord(row / WordRows) >> (row % WordRows) & 1) != 0;

    /// <summary>Whether the row is gone, or will be once it is settled.</summary>
    public bool IsGarbage(int row, long horizon) =>
        Birth(row) is { IsAborted: true } || Death(row)?.IsSettled(horizon) == true || IsGone(row);

    public bool Shows(RowView view, int row) => view.Shows(Birth(row), Death(row)) && !IsGone(row);

    public void SetBirth(int row, Stamp? stamp) => _births[row] = stamp;

    public void SetDeath(int row, Stamp stamp) => _deaths[row] = stamp;

    /// <summary>The rows of a span that a view shows, counted from its start; null if it shows all.</summary>
    public int[]? Select(RowView view, RowSpan span)
    {
        var plain = view.Shows(Created, null) ? ulong.MaxValue : 0;
        var end = span.Start + span.Count;
        int[]? rows = null;
        var count = 0;
        for (var word = span.Start / WordRows; word * WordRows < end; word++)
        {
            var first = word * WordRows;
            var inside = (ulong.MaxValue << Math.Max(span.Start - first, 0)) & (ulong.MaxValue >> Math.Max(first + WordRows - end, 0));
            var shown = _births.Group(word) is null && _deaths.Group(word) is null ? plain : Judge(view, first);
            shown &= inside & ~GoneWord(word);
            if (rows is null && shown == inside)
            {
                continue;
            }

            for (rows ??= Leading(first - span.Start, span.Count, out count); shown != 0; shown &= shown - 1)
            {
                rows[count++] = first + BitOperations.TrailingZeroCount(shown) - span.Start;
            }
        }

        if (rows is null)
        {
            return null;
        }

        var selected = rows[..count];
        ArrayPool<int>.Shared.Return(rows);
        return selected;
    }

    /// <summary>How many of the rows below <paramref name="count"/> a view shows.</summary>
    public long Count(RowView view, int count)
    {
        const int Step = 1 << 16;
        return _births.IsEmpty && _deaths.IsEmpty
            ? view.Shows(Created, null) ? count - GoneCount : 0
            : Enumerable.Range(0, (count + Step - 1) / Step).Select(step => new RowSpan(step * Step, Math.Min(Step, count - (step * Step))))
                .Sum(span => Select(view, span)?.Length ?? span.Count);
    }

    /// <summary>The rows below <paramref name="count"/> that a view shows.</summary>
    public int[] SelectAll(RowView view, int count) => Select(view, new RowSpan(0, count)) ?? [.. Enumerable.Range(0, count)];

    public void Settle(long horizon)
    {
        if (!_births.IsEmpty || !_deaths.IsEmpty)
        {
            _deaths.Settle(horizon, (row, death) => MarkGone(row, death.IsCommitted));
            _births.Settle(horizon, (row, birth) => MarkGone(row, birth.IsAborted));
        }

        if (Created?.IsSettled(horizon) == true)
        {
            Created = null;
        }
    }

    /// <summary>Passes on the state of rows that move: to their <paramref name="positions"/>, or nowhere for -1.</summary>
    public void CopyTo(RowVersions target, int[] positions)
    {
        var births = Created is null ? _births.Entries() : Enumerable.Range(0, positions.Length).Select(row => (row, Birth(row)!));
        foreach (var (row, birth) in births.Where(Moves))
        {
            target._births[positions[row]] = birth;
        }

        foreach (var (row, death) in _deaths.Entries().Where(Moves))
        {
            target._deaths[positions[row]] = death;
        }

        for (var word = 0; word < _gone.Length; word++)
        {
            for (var bits = GoneWord(word); bits != 0; bits &= bits - 1)
            {
                var row = (word * WordRows) + BitOperations.TrailingZeroCount(bits);
                if (row < positions.Length && positions[row] >= 0)
                {
                    target.MarkGone(positions[row], true);
                }
            }
        }

        bool Moves((int Row, Stamp) entry) => entry.Row < positions.Length && positions[entry.Row] >= 0;
    }

    /// <summary>Writes what the log knows to be committed. Pending stamps are left to their transaction's own record.</summary>
    public void Write(ByteWriter writer)
    {
        Settle(horizon: 0);
        ChunkEncoding.WriteColumn(writer, new Column<long>(_gone));
        writer.WriteSignedVarint(Created?.LoggedTimestamp ?? 0);
        WriteStamps(writer, _births);
        WriteStamps(writer, _deaths);
    }

    private static void WriteStamps(ByteWriter writer, StampMap stamps)
    {
        var (rows, timestamps) = (new ColumnBuilder<int>(), new ColumnBuilder<long>());
        foreach (var (row, stamp) in stamps.Entries().Where(entry => entry.Stamp.LoggedTimestamp > 0))
        {
            rows.Append(row);
            timestamps.Append(stamp.LoggedTimestamp);
        }

        ChunkEncoding.WriteColumn(writer, rows.Build());
        ChunkEncoding.WriteColumn(writer, timestamps.Build());
    }

    private static void ReadStamps(ref ByteReader reader, StampMap stamps)
    {
        var rows = ChunkEncoding.ReadColumn(ref reader).As<int>().Values;
        var timestamps = ChunkEncoding.ReadColumn(ref reader).As<long>().Values;
        Stamp? stamp = null;
        for (var i = 0; i < rows.Length; i++)
        {
            stamps[rows[i]] = stamp = stamp?.Timestamp == timestamps[i] ? stamp : Stamp.At(timestamps[i]);
        }
    }

    private static int[] Leading(int shown, int capacity, out int count)
    {
        var rows = ArrayPool<int>.Shared.Rent(capacity);
        for (count = 0; count < shown; count++)
        {
            rows[count] = count;
        }

        return rows;
    }

    private ulong Judge(RowView view, int first)
    {
        var shown = 0UL;
        for (var i = 0; i < WordRows; i++)
        {
            shown |= view.Shows(Birth(first + i), Death(first + i)) ? 1UL << i : 0;
        }

        return shown;
    }

    private ulong GoneWord(int word) => _gone is var gone && word < gone.Length ? (ulong)Volatile.Read(ref gone[word]) : 0;

    private void MarkGone(int row, bool isGone)
    {
        if (!isGone || IsGone(row))
        {
            return;
        }

        var (gone, word) = (_gone, row / WordRows);
        if (word >= gone.Length)
        {
            Array.Resize(ref gone, Math.Max(word + 1, gone.Length * 2));
            _gone = gone;
        }

        Volatile.Write(ref gone[word], gone[word] | (1L << (row % WordRows)));
        GoneCount++;
    }
}
