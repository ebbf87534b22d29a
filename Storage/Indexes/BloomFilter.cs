using System.IO.Hashing;

namespace Granary.Storage.Indexes;

/// <summary>A Bloom filter in pages. All of a key's bits lie in one line of one page, so a test reads only that page.</summary>
internal static class BloomFilter
{
    public const int PageBytes = 4096;

    /// <summary>With five probes, about one absent key in a hundred passes.</summary>
    private const int BitsPerKey = 11;

    private const int Probes = 5;
    private const int LineBytes = 64;
    private const int BitsPerProbe = 9;

    public static ulong Hash(Bytes key) => XxHash3.HashToUInt64(key.Span);

    /// <summary>The filter's length in bytes: whole pages, or whole lines if it is less than a page.</summary>
    public static int LengthFor(int keys)
    {
        var bytes = (int)((long)keys * BitsPerKey / 8) + 1;
        var unit = bytes < PageBytes ? LineBytes : PageBytes;
        return (bytes + unit - 1) / unit * unit;
    }

    /// <summary>Where a key's line starts in a filter of this length.</summary>
    public static int LineOf(ulong hash, int length) =>
        (int)Math.BigMul(PhysicalOrder.Mix(hash), (ulong)(length / LineBytes), out _) * LineBytes;

    public static void Add(Span<byte> line, ulong hash)
    {
        for (var probe = 0; probe < Probes; probe++, hash >>= BitsPerProbe)
        {
            line[(int)(hash >> 3) & (LineBytes - 1)] |= (byte)(1 << (int)(hash & 7));
        }
    }

    public static bool MayContain(ReadOnlySpan<byte> line, ulong hash)
    {
        for (var probe = 0; probe < Probes; probe++, hash >>= BitsPerProbe)
        {
            if ((line[(int)(hash >> 3) & (LineBytes - 1)] & (1 << (int)(hash & 7))) == 0)
            {
                return false;
            }
        }

        return true;
    }
}
