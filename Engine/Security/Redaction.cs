using System.Text.RegularExpressions;
using Granary.Engine.Definitions;

namespace Granary.Engine.Security;

/// <summary>Keeps passwords and cloud keys out of all that shows a statement's text.</summary>
public static class Redaction
{
    /// <summary>It looks at words and not at the grammar, so that it also works on faulty text and inside routines' bodies.</summary>
    private static readonly Regex Announcement = new(
        @"\b(create|alter)(\s+(role|user|group)\b[^;]*?(\bpassword|')|\s+tablespace\b[^;]*?\(|\b.*?\b(role|user|group)\b.*?\bpassword)|"
            + string.Join('|', Tablespaces.Secrets),
        RegexOptions.IgnoreCase | RegexOptions.Singleline | RegexOptions.NonBacktracking);

    /// <summary>The text up to where it first announces a secret.</summary>
    public static string Cut(string text) => StartOfSecret(text) is { } start ? text[..start] + " ..." : text;

    /// <summary>A syntax error quotes the text that it is at, and a context quotes whole statements.</summary>
    public static SqlException Clean(SqlException error, string text)
    {
        error.Context = error.Context is null ? null : Cut(error.Context);
        var quote = error.Message.IndexOf(" at or near ", StringComparison.Ordinal);
        return quote >= 0 && StartOfSecret(text) is { } start && !(error.Position < start)
            ? new SqlException(error.State, error.Message[..quote]) { Position = error.Position, Context = error.Context }
            : error;
    }

    private static int? StartOfSecret(string text) =>
        Announcement.Match(text) is { Success: true } found ? found.Index + found.Length : null;
}
