namespace Granary.Sql;

public static class Literals
{
    /// <summary>Quotes a text as <c>quote_literal</c> does, so that it reads the same whatever backslashes mean to the session.</summary>
    public static string Quote(string text)
    {
        var body = text.Replace("'", "''", StringComparison.Ordinal);
        return body.Contains('\\', StringComparison.Ordinal) ? $"E'{body.Replace(@"\", @"\\", StringComparison.Ordinal)}'" : $"'{body}'";
    }
}
