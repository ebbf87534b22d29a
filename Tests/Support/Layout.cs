using System.Text.RegularExpressions;

namespace Granary.Tests.Support;

/// <summary>A way to store the tables of a script that does not say how. None may change an answer.</summary>
internal sealed partial record Layout(string Name, string Clauses, bool IsFlushed = false, bool IsCold = false)
{
    public static IReadOnlyList<Layout> All { get; } =
    [
        new("plain", ""),
        new("hash", "DISTRIBUTED BY (${key})"),
        new("random", "DISTRIBUTED RANDOMLY"),
        new("replicated", "DISTRIBUTED REPLICATED"),
        new("columns", "USING mars3 DISTRIBUTED BY (${key})", IsFlushed: true),
        new("cold", "USING mars3 WITH (ttl_space = '${ID}_tier') DISTRIBUTED BY (${key})", IsFlushed: true, IsCold: true),
    ];

    /// <summary>A CREATE TABLE that starts with a column, and has nothing after its list of them.</summary>
    [GeneratedRegex(
        """^(?<definition>CREATE TABLE (?<table>[\w.]+) \(\s*(?!LIKE|CONSTRAINT|PRIMARY|UNIQUE|CHECK|FOREIGN)(?<key>\w+) """ +
        """(?:[^()]|(?<open>\()|(?<-open>\)))*(?(open)(?!))\));$""")]
    private static partial Regex BareTable { get; }

    /// <summary>The table that a statement leaves to the layout, if any.</summary>
    public static string? TableOf(string sql) => BareTable.Match(sql) is { Success: true } match ? match.Groups["table"].Value : null;

    public string Apply(string sql) => BareTable.Replace(sql, $"${{definition}} {Clauses};");
}
