namespace Granary.Storage.Indexes;

/// <summary>Sorted lots of index entries in a temporary file, and their merge.</summary>
internal sealed class SpilledEntries(IBatchSpill file)
{
    /// <summary>The merge holds one batch of each lot.</summary>
    private const int BatchBytes = 32 << 10;

    private readonly List<List<Func<Batch>>> _lots = [];

    public void Add(IEnumerable<(Bytes Key, int Row)> sorted)
    {
        var (lot, keys, rows, size) = (new List<Func<Batch>>(), new List<Bytes>(), new List<int>(), 0);
        foreach (var (key, row) in sorted)
        {
            if (size >= BatchBytes)
            {
                WriteBatch();
            }

            keys.Add(key);
            rows.Add(row);
            size += key.Length + IndexWriter.EntryBytes;
        }

        WriteBatch();
        _lots.Add(lot);

        void WriteBatch()
        {
            lot.Add(file.Write(new Batch([new Column<Bytes>([.. keys]), new Column<int>([.. rows])], rows.Count)));
            keys.Clear();
            rows.Clear();
            size = 0;
        }
    }

    /// <summary>Entries with one key stay in the order in which they were added.</summary>
    public IEnumerable<(Bytes Key, int Row)> Merge()
    {
        var cursors = _lots.ConvertAll(lot => lot.SelectMany(read => EntriesOf(read())).GetEnumerator());
        var heads = new PriorityQueue<int, (Bytes Key, int Lot)>();
        for (var lot = 0; lot < cursors.Count; lot++)
        {
            Advance(lot);
        }

        while (heads.TryDequeue(out var lot, out _))
        {
            yield return cursors[lot].Current;
            Advance(lot);
        }

        void Advance(int lot)
        {
            if (cursors[lot].MoveNext())
            {
                heads.Enqueue(lot, (cursors[lot].Current.Key, lot));
            }
        }
    }

    private static IEnumerable<(Bytes Key, int Row)> EntriesOf(Batch batch) =>
        batch.Columns[0].As<Bytes>().Values.Zip(batch.Columns[1].As<int>().Values).Take(batch.Count);
}
