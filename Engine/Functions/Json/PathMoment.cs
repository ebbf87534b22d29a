using System.Text.RegularExpressions;
using Granary.Engine.Functions.Formatting;

namespace Granary.Engine.Functions.Json;

/// <summary>A date, a time or both, as <c>.datetime()</c> reads them. The offset is in seconds east of Greenwich.</summary>
internal sealed record PathMoment(int? Day, long? Time, int? Offset)
{
    private static readonly string[] IsoTemplates =
    [
        "yyyy-mm-dd",
        .. from date in new[] { "", "yyyy-mm-dd ", "yyyy-mm-dd\"T\"" }
           from fraction in new[] { "", ".US" }
           from zone in new[] { "", "TZH", "TZH:TZM" }
           select $"{date}HH24:MI:SS{fraction}{zone}",
    ];

    public SqlType Type => (Day, Time, Offset) switch
    {
        (_, null, _) => BuiltinTypes.Date,
        (null, _, null) => BuiltinTypes.Time,
        (null, _, _) => BuiltinTypes.TimeTz,
        (_, _, null) => BuiltinTypes.Timestamp,
        _ => BuiltinTypes.TimestampTz,
    };

    private Int128 Local => ((Int128)(Day ?? 0) * Moments.Day) + (Time ?? 0);

    /// <summary>Unlike <c>to_timestamp</c>, it needs the text to follow the template to its end, separators included.</summary>
    public static PathMoment Read(string text, Bytes? template)
    {
        var parts = (template is { } given ? [given] : IsoTemplates.Select(Bytes.From)).Select(DateTemplate.Parse)
            .FirstOrDefault(each => Regex.IsMatch(text, $@"^{string.Concat(each.Select(PatternOf))}\s*$", RegexOptions.NonBacktracking))
            ?? throw (template is null
                ? new SqlException(SqlState.InvalidArgumentForSqlJsonDatetimeFunction, $"datetime format is not recognized: \"{text}\"")
                : new SqlException(SqlState.InvalidDatetimeFormat, $"\"{text}\" does not match the datetime format \"{template}\""));
        var keywords = parts.Select(part => part.Keyword).OfType<string>().ToArray();
        var (isTimed, isZoned) = (keywords.Any(IsOfTime), keywords.Any(IsOfZone));
        var isDated = keywords.Any(keyword => !IsOfTime(keyword) && !IsOfZone(keyword));
        var (day, time, zone) = new DateTemplateReader(text).Read(parts);
        return !isTimed && (isZoned || !isDated)
            ? throw new SqlException(SqlState.InvalidDatetimeFormat, "datetime format is not timed, and is zoned or not dated")
            : new PathMoment(isDated ? day : null, isTimed ? time : null, isZoned ? zone?.At(0).Offset ?? 0 : null);
    }

    public PathItem ToItem()
    {
        var date = Day is { } day ? BuiltinTypes.Date.ToText(day, FormatSettings.Default).ToString().Split(' ') : [];
        var time = Time is { } since ? $"{(Day is null ? "" : "T")}{BuiltinTypes.Time.ToText(since, FormatSettings.Default)}" : "";
        var zone = Offset is { } east ? $"{(east < 0 ? '-' : '+')}{Math.Abs(east) / 3600:00}:{Math.Abs(east) / 60 % 60:00}" : "";
        return new PathItem(Jsonb.Of(Bytes.From($"{date.FirstOrDefault()}{time}{zone}{(date.Length > 1 ? " BC" : "")}")), this);
    }

    /// <summary>Null if only one has a date. If only one has an offset, the other needs a zone.</summary>
    public int? CompareTo(PathMoment other, Zone? zone)
    {
        if (Day is null != other.Day is null)
        {
            return null;
        }

        int OffsetOf(PathMoment moment) => moment.Offset ?? (Offset is null && other.Offset is null ? 0
            : zone?.OffsetOfLocal(moment.Day is not null && Moments.IsTimestamp(moment.Local) ? (long)moment.Local : 0)
            ?? throw new SqlException(SqlState.FeatureNotSupported, $"cannot convert value from {moment.Type} without time zone usage")
            {
                Hint = "Use *_tz() function for time zone support.",
            });
        var (mine, theirs) = (OffsetOf(this), OffsetOf(other));
        var order = (Local - (mine * Moments.Second)).CompareTo(other.Local - (theirs * Moments.Second));
        return order == 0 && Day is null ? theirs.CompareTo(mine) : order;
    }

    private static bool IsOfZone(string keyword) => keyword is "TZH" or "TZM";

    private static bool IsOfTime(string keyword) =>
        keyword is "MI" or "MS" or "US" or "AM" or "PM" or "A.M." or "P.M." or ['H', 'H', ..] or ['S', 'S', ..] or ['F', 'F', _];

    private static string PatternOf(DateTemplatePart part) => part.Keyword switch
    {
        null => Regex.Escape(part.Text),
        "TZH" => @"\s*[-+]?[0-9]+",
        "MONTH" or "MON" or "DAY" or "DY" or "RM" or ['A' or 'B' or 'P', ..] => @"\s*[A-Za-z.]+",
        _ => @"\s*[0-9]+",
    };
}
