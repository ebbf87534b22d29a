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
        var taken = GC.AllocateUninitializedArray<int>(rows.Length);
        var source = codes;
        for (var i = 0; i < rows.Length; i++)
        {
            taken[i] = source[rows[i]];
        }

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
}
