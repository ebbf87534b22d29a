using System.Runtime.InteropServices;
using Granary.Storage.Scans;
using Granary.Storage.Tables;

namespace Granary.Storage.Writes;

/// <summary>The versions that have some keys of one index.</summary>
internal sealed class KeySearch(int indexOid, IndexEntries entries, bool wantsIds)
{
    private readonly Dictionary<int, List<(RowRef, long)>> _inRuns = [];

    public int IndexOid { get; } = indexOid;

    public IndexEntries Entries { get; } = entries;

    /// <summary>Whether each key is above the one before, so that none repeats.</summary>
    public bool Ascends { get; } = IsAscending(entries.Keys.Span);

    /// <summary>Gives the versions with the key at a position, each with its row id if those were wanted. Under the gate.</summary>
    public void Collect(int position, Memtable memtable, List<(RowRef Row, long Id)> into)
    {
        into.Clear();
        for (var link = memtable.Index(IndexOid)?.Find(Entries.Keys.Values[position]); link is not null; link = link.Older)
        {
            into.Add((new RowRef(memtable, link.Row), memtable.RowIdAt(link.Row)));
        }

        if (_inRuns.TryGetValue(position, out var rows))
        {
            into.AddRange(rows);
        }
    }

    public async ValueTask SearchRunsAsync(TableShape shape, Segment[] runs)
    {
        _inRuns.Clear();
        var (positions, rows) = (new List<int>(), new List<RowRef>());
        foreach (var run in runs)
        {
            var index = await run.OpenIndexAsync(IndexOid, CancellationToken.None);
            for (var position = 0; index is not null && position < Entries.Keys.Length; position++)
            {
                var range = KeyRange.Prefix(Entries.Keys.Values[position]);
                var cursor = Entries.MustBeUnique(position) && index.Overlaps(range)
                    ? await IndexScan.SeekAsync(index, range, isWholeKey: true, backward: false, CancellationToken.None)
                    : null;
                while (cursor is not null && await cursor.MoveNextAsync(CancellationToken.None))
                {
                    if (!run.Versions.IsGone(cursor.Row))
                    {
                        positions.Add(position);
                        rows.Add(new RowRef(run, cursor.Row));
                    }
                }
            }
        }

        var block = wantsIds && rows.Count > 0 ? await RowFetch.BlockAsync(shape, [RowBlock.RowId], rows, CancellationToken.None) : null;
        var ids = block?.Read(RowBlock.RowId).As<long>().Values;
        for (var i = 0; i < rows.Count; i++)
        {
            (CollectionsMarshal.GetValueRefOrAddDefault(_inRuns, positions[i], out _) ??= []).Add((rows[i], ids?[i] ?? 0));
        }
    }

    private static bool IsAscending(ReadOnlySpan<Bytes> keys)
    {
        var ordered = 1;
        while (ordered < keys.Length && keys[ordered - 1].CompareTo(keys[ordered]) < 0)
        {
            ordered++;
        }

        return ordered >= keys.Length;
    }
}
