namespace Granary.Types;

/// <summary>
/// The keys of an inverted index. A row's key is a list of terms, each of which becomes an entry. A term is a mark, with which no
/// other key starts, and a hash; so whoever reads the index tests the rows that it finds.
/// </summary>
public static class IndexTerms
{
    private const byte Mark = KeyEncoder.NullLast + 1;
    private const int TermBytes = 1 + sizeof(uint);

    public static bool AreIn(Bytes key) => key.Span is [Mark, ..];

    public static Bytes Join(IReadOnlyCollection<uint> hashes)
    {
        var writer = new ByteWriter(hashes.Count * TermBytes);
        foreach (var hash in hashes)
        {
            writer.Write(Mark);
            writer.WriteBigEndian(hash);
        }

        return writer.Since(0);
    }

    public static IEnumerable<Bytes> Split(Bytes key) =>
        Enumerable.Range(0, key.Length / TermBytes).Select(i => key.Slice(i * TermBytes, TermBytes));
}
