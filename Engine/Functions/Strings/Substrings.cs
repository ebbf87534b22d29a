namespace Granary.Engine.Functions.Strings;

internal static class Substrings
{
    /// <summary>A search may compare each byte of the part at each place, and looks for a cancel after about this many.</summary>
    private const int ComparisonsAtOnce = 1 << 28;

    /// <summary>Where a part first stands in a text; -1 if nowhere.</summary>
    public static int Find(ReadOnlySpan<byte> text, ReadOnlySpan<byte> part, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        return (long)text.Length * part.Length <= ComparisonsAtOnce ? text.IndexOf(part) : FindInSteps(text, part, cancellation);
    }

    private static int FindInSteps(ReadOnlySpan<byte> text, ReadOnlySpan<byte> part, CancellationToken cancellation)
    {
        var places = Math.Max(ComparisonsAtOnce / part.Length, 1);
        for (var rest = text; rest.Length >= part.Length; rest = rest[Math.Min(places, rest.Length)..])
        {
            cancellation.ThrowIfCancellationRequested();
            if (rest[..Math.Min(places + part.Length - 1, rest.Length)].IndexOf(part) is >= 0 and var at)
            {
                return text.Length - rest.Length + at;
            }
        }

        return -1;
    }
}
