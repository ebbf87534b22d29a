namespace Granary.Types;

/// <summary>Intervals as text, in each IntervalStyle.</summary>
internal static class IntervalWriter
{
    public static void Write(Interval value, IntervalStyle style, ByteWriter into) => into.WriteUtf8(style switch
    {
        IntervalStyle.Postgres => Postgres(value),
        IntervalStyle.PostgresVerbose => Verbose(value),
        IntervalStyle.SqlStandard => Standard(value),
        _ => Iso(value),
    });

    // Years, months, days, hours, minutes, and the microseconds of the seconds.
    private static long[] Parts(Interval value) =>
    [
        value.Months / 12, value.Months % 12, value.Days,
        value.Microseconds / Moments.Hour, value.Microseconds / Moments.Minute % 60, value.Microseconds % Moments.Minute,
    ];

    private static string Amount(long[] parts, int index) =>
        index < 5 ? $"{parts[index]}" : new Numeric(parts[index], 6).Trimmed().ToString();

    private static string Clock(long time)
    {
        var text = new ByteWriter();
        DateTimeWriter.WriteTime(time, text);
        return text.Since(0).ToString();
    }

    private static string Postgres(Interval value)
    {
        List<string> words = [];
        var plus = "";
        foreach (var (amount, unit) in Parts(value).Zip(["year", "mon", "day"]).Where(part => part.First != 0))
        {
            words.Add($"{(amount > 0 ? plus : "")}{amount} {unit}{(amount == 1 ? "" : "s")}");
            plus = amount < 0 ? "+" : "";
        }

        if (value.Microseconds != 0 || words.Count == 0)
        {
            words.Add((value.Microseconds < 0 ? "-" : plus) + Clock(value.Microseconds));
        }

        return string.Join(' ', words);
    }

    private static string Verbose(Interval value)
    {
        string[] units = ["year", "mon", "day", "hour", "min", "sec"];
        var sign = Math.Sign(Parts(value).FirstOrDefault(part => part != 0));
        var parts = Array.ConvertAll(Parts(value), part => part * sign);
        var words = units.Select((unit, i) => parts[i] == 0
            ? ""
            : $" {Amount(parts, i)} {unit}{((i < 5 ? parts[i] == 1 : Math.Abs(parts[i]) == Moments.Second) ? "" : "s")}");
        return sign == 0 ? "@ 0" : $"@{string.Concat(words)}{(sign < 0 ? " ago" : "")}";
    }

    private static string Standard(Interval value)
    {
        var (months, days, time) = ((long)value.Months, (long)value.Days, value.Microseconds);
        var yearMonth = $"{Math.Abs(months) / 12}-{Math.Abs(months) % 12}";
        var clock = Clock(time) is ['0', .. var shorter] ? shorter : Clock(time);
        if ((months != 0 && (days != 0 || time != 0)) || Math.Sign(days) * Math.Sign(time) < 0)
        {
            return $"{Sign(months)}{yearMonth} {Sign(days)}{Math.Abs(days)} {Sign(time)}{clock}";
        }

        return months != 0
            ? (months < 0 ? "-" : "") + yearMonth
            : days != 0 ? $"{days} {clock}" : time != 0 ? (time < 0 ? "-" : "") + clock : "0";

        static char Sign(long amount) => amount < 0 ? '-' : '+';
    }

    private static string Iso(Interval value)
    {
        var parts = Parts(value);
        var words = "YMDHMS".Select((letter, i) => parts[i] == 0 ? "" : Amount(parts, i) + letter).ToArray();
        return value == default ? "PT0S" : $"P{string.Concat(words[..3])}{(value.Microseconds == 0 ? "" : "T")}{string.Concat(words[3..])}";
    }
}
