namespace Granary.Types;

/// <summary>
/// Values as positions in a flat dictionary, which many columns may share. The dictionary may hold NULL, repeated entries,
/// and entries that no row uses.
/// </summary>
public sealed class DictionaryColumn(int[] codes, Column dictionary, int length) : Column(dictionary.Physical, length)
{
    public ReadOnlySpan<int> Codes => codes.AsSpan(0, Length);

    public Column Dictionary { get; } = dictionary;

    public override bool MayHaveNulls => Dictionary.MayHaveNulls;

    /// <summary>The same codes over other entries, such as a function's results for the old ones.</summary>
    public DictionaryColumn WithDictionary(Column entries) => new(codes, entries.Flatten(), Length);

    public override bool IsNull(int row) => Dictionary.IsNull(codes[row]);

    public override object? GetValue(int row) => Dictionary.GetValue(codes[row]);

    public override Column Take(ReadOnlySpan<int> rows)
    {
        var taken = Scratch.New<int>(rows.Length);
        Lanes.Gather<int>(codes, rows, taken);
        return new DictionaryColumn(taken, Dictionary, rows.Length);
    }

    public override Column Slice(int start, int count) => new DictionaryColumn(Codes.Slice(start, count).ToArray(), Dictionary, count);

    public override Column Flatten() => Dictionary.Take(Codes);

    public override void HashInto(Span<ulong> hashes)
    {
        if (Dictionary.Length > Length)
        {
            Flatten().HashInto(hashes);
            return;
        }

        var entries = new ulong[Dictionary.Length];
        Dictionary.HashInto(entries);
        var span = Codes;
        for (var row = 0; row < span.Length; row++)
        {
            hashes[row] = Combine(hashes[row], entries[span[row]]);
        }
    }

    public override long EstimateSize() =>
        Dictionary.Length > Length ? Flatten().EstimateSize() : (4L * Length) + Dictionary.EstimateSize();

    /// <summary>Null unless all are coded, with far fewer entries than rows.</summary>
    internal static DictionaryColumn? TryConcat(IReadOnlyList<Column> parts)
    {
        if (!parts.All(part => part is DictionaryColumn))
        {
            return null;
        }

        var (starts, rows, entries) = (new Dictionary<Column, int>(), 0, 0);
        foreach (var part in parts.Cast<DictionaryColumn>())
        {
            (rows, entries) = (rows + part.Length, entries + (starts.TryAdd(part.Dictionary, entries) ? part.Dictionary.Length : 0));
        }

        if (starts.Count > 1 && entries > rows / 4)
        {
            return null;
        }

        var (all, at) = (GC.AllocateUninitializedArray<int>(rows), 0);
        foreach (var part in parts.Cast<DictionaryColumn>())
        {
            part.Codes.CopyTo(all.AsSpan(at));
            Lanes.Scale(all.AsSpan(at, part.Length), 1, starts[part.Dictionary]);
            at += part.Length;
        }

        return new DictionaryColumn(all, Concat([.. starts.OrderBy(start => start.Value).Select(start => start.Key)]), rows);
    }

    internal override Column KeptFrom(Scratch scratch) =>
        new DictionaryColumn(scratch.Keep(codes, Length), Dictionary.KeptFrom(scratch), Length);
}
