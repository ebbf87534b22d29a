namespace Granary.Types;

/// <summary>
/// Reads the usual ISO spellings without allocating. Anything else, valid or not, is left to <see cref="DateTimeReader"/>.
/// </summary>
internal static class IsoDateTime
{
    private const int NotDigits = 10_000;

    public static bool TryRead(ReadOnlySpan<byte> text, out DateTimeParts parts)
    {
        parts = default;
        if (text.Length < 10 || text[4] != '-' || text[7] != '-')
        {
            return false;
        }

        var date = new CivilDate((Pair(text, 0) * 100) + Pair(text, 2), Pair(text, 5), Pair(text, 8));
        var time = 0L;
        int? offset = null;
        text = text[10..];
        if (date.Year is < 1 or >= NotDigits || !date.IsValid
            || !(text.IsEmpty || (TryReadTime(ref text, out time) && TryReadOffset(text, out offset))))
        {
            return false;
        }

        parts = new DateTimeParts(date.Number, time, null, offset);
        return true;
    }

    private static bool TryReadTime(ref ReadOnlySpan<byte> text, out long time)
    {
        time = 0;
        if (text is not [(byte)' ' or (byte)'T', _, _, (byte)':', _, _, ..])
        {
            return false;
        }

        var hasSeconds = text.Length >= 9 && text[6] == ':';
        var (hour, minute, second) = (Pair(text, 1), Pair(text, 4), hasSeconds ? Pair(text, 7) : 0);
        time = ((hour * 3600L) + (minute * 60) + second) * Moments.Second;
        text = text[(hasSeconds ? 9 : 6)..];
        if (hasSeconds && text is [(byte)'.', _, ..])
        {
            text = text[1..];
            for (var unit = Moments.Second / 10; unit > 0 && !text.IsEmpty && char.IsAsciiDigit((char)text[0]); unit /= 10)
            {
                time += (text[0] - '0') * unit;
                text = text[1..];
            }
        }

        return hour < 24 && minute < 60 && second < 60;
    }

    private static bool TryReadOffset(ReadOnlySpan<byte> text, out int? offset)
    {
        offset = text.IsEmpty ? null : 0;
        if (text is not ([(byte)'+' or (byte)'-', _, _] or [(byte)'+' or (byte)'-', _, _, (byte)':', _, _]))
        {
            return text is [] or [(byte)'Z'];
        }

        var (hours, minutes) = (Pair(text, 1), text.Length > 3 ? Pair(text, 4) : 0);
        offset = ((hours * 3600) + (minutes * 60)) * (text[0] == '-' ? -1 : 1);
        return hours < 16 && minutes < 60;
    }

    private static int Pair(ReadOnlySpan<byte> text, int at)
    {
        var (tens, ones) = ((uint)(text[at] - '0'), (uint)(text[at + 1] - '0'));
        return tens <= 9 && ones <= 9 ? (int)((tens * 10) + ones) : NotDigits;
    }
}
