namespace Granary.Tests.Fuzzing;

/// <summary>Good spellings of values, by the name of their type.</summary>
internal static class Samples
{
    private static readonly string[] Days =
    [
        "2024-02-29", "March 5, 44 BC", "J2451187", "1999.008", "19990108", "1/8/99", "infinity", "-infinity", "epoch", "4714-11-24 BC",
        "294276-12-31",
    ];

    private static readonly string[] Moments =
    [
        .. Days, "2021-03-14 02:30:59.999999", "20240701T120000.5 Europe/Paris", "Thu Feb 01 03:04:05 2024 PST", "2024-01-01T00:00:00Z",
        "2001-02-03 4:05 pm +05:30:15", "2000-01-01 12:00 EST5EDT,M3.2.0/2,M11.1.0", "294276-12-31 23:59:59.999999",
    ];

    private static readonly string[] Clocks = ["04:05:06.789", "4:05 pm +0530", "040506-08", "24:00:00", "allballs", "T0405 PST"];

    private static readonly string[] Documents =
    [
        """{"a": [1, 2.5e-3, {"b": null}], "c": "x\u00e9\ud83d\ude00\n", "d": true}""", "[[], {}, -0.0, 1e10, [3]]", "\"2024-01-02\"", "12",
    ];

    private static readonly string[] Networks = ["192.168.1.0/24", "10.1.2.3", "::ffff:1.2.3.4/128", "2001:db8::/32", "128.1"];

    private static readonly string[] Numbers = [.. Mutations.Numbers, "NaN", "-Infinity", " +12.50e+2 ", ".5"];

    /// <summary>Functions take patterns, templates, units and names as text.</summary>
    private static readonly string[] Texts =
    [
        "", "a", "héllo wörld 😀", "2024-02-29 13:14:15.678 +02", "YYYY-MM-DD HH24:MI:SS.US TZH",
        "FMDay, DDth Mon IYYY IW \"q\" Q J CC RM",
        "6 may 24", "DD Mon YY", "12 366 5", "HH12 DDD ID SSSS W WW Y,YYY", "9G999D99S", "FM0999.99EEEE", "RN", "L99V9PR", "-1,234.50",
        "%s %2$I %-5L %*s %%", @"^(a|b+?)*[[:alpha:]\d-]{1,3}(?=x)\1$", @"(?i)(h.)(l*)\y|\x41\u00e9", @"\1\&", "%l_o#\"%#\"", "g", "gi",
        "month", "epoch", "week", "microseconds", "Europe/Paris", "UTC+3", "EST5EDT,M3.2.0,M11.1.0", "base64", "hex", "escape", "aGk=",
        "UTF8", "LATIN1", "a.\"B\"", "10 MB", "NFC",
    ];

    private static readonly Dictionary<string, string[]> ByType = new()
    {
        ["bool"] = ["true", " OFF ", "1"],
        ["bytea"] = [@"\x00ff 41", @"a\000\\b", ""],
        ["uuid"] = ["{0123456789AB-CDEF0123456789abcdef}", "01234567-89ab-cdef-0123-456789abcdef"],
        ["json"] = Documents,
        ["jsonb"] = Documents,
        ["jsonpath"] =
        [
            "strict $.a[0 to last, 1].b ? (@ > 1 && !(@.c like_regex \"^a\" flag \"i\") || exists(@.*))", "-$.a[*].abs() % 2 + $x * 1e3",
            "$.**{1 to 2}.keyvalue().\"k\\u0041\"", "($.c starts with \"x\") is unknown", "$.datetime(\"YYYY-MM-DD\")", "$.a[1].double()",
        ],
        ["inet"] = Networks,
        ["cidr"] = Networks,
        ["date"] = [.. Days, "5874897-12-31"],
        ["time"] = Clocks,
        ["timetz"] = Clocks,
        ["timestamp"] = Moments,
        ["timestamptz"] = Moments,
        ["interval"] =
        [
            "1.5 months 2:03 ago", "P1Y2M3W4DT5H6M0.5S", "P0001-02-03T04:05:06", "@ 1 year -2 mons 3 d 4.5 secs", "1-2 3 4:05:06", "0",
            "15 min", "178000000 years", "-2147483648 days", "9223372036854775807 us", "-2147483648 mons",
        ],
        ["int2vector"] = ["1 2 3"],
        ["oidvector"] = ["23 25"],
        ["record"] = ["(1,\"a\"\"b\",)"],
    };

    public static string Of(SqlType type, Random random) =>
        ByType.TryGetValue(type.Name, out var known) ? random.Pick(known)
        : type.Element is { } element ? ArrayOf(element, random)
        : random.Pick(type.Category == 'N' ? Numbers : Texts);

    private static string ArrayOf(SqlType element, Random random)
    {
        var item = $"\"{Of(element, random).Replace("\\", "\\\\").Replace("\"", "\\\"")}\"";
        return random.Pick(["{}", $"{{{item}}}", $"{{{item}, NULL}}", $"[0:1][-1:-1]={{{{{item}}},{{{item}}}}}"]);
    }
}
