using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace Granary.Sql;

public static class Identifiers
{
    /// <summary>The longest name, in bytes of UTF-8.</summary>
    public const int MaxBytes = 63;

    private static readonly SearchValues<char> PlainCharacters = SearchValues.Create("abcdefghijklmnopqrstuvwxyz0123456789_");

    /// <summary>Quotes a name only where it needs it, as <c>quote_ident</c> does.</summary>
    public static string Quote(string name)
    {
        var isPlain = name.Length > 0 && !char.IsAsciiDigit(name[0]) && !name.AsSpan().ContainsAnyExcept(PlainCharacters)
            && Keywords.Find(name).Class == KeywordClass.Unreserved;
        return isPlain ? name : $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
    }

    /// <summary>Cuts a name to <see cref="MaxBytes"/>, between characters.</summary>
    public static string Truncate(string name)
    {
        // No UTF-16 unit takes more than three bytes.
        if (name.Length <= MaxBytes / 3)
        {
            return name;
        }

        Utf8.FromUtf16(name, stackalloc byte[MaxBytes], out var fitting, out _);
        return name[..fitting];
    }

    /// <summary>The names between separators, folded or unquoted; null if the list is malformed. Keywords need no quotes.</summary>
    public static string[]? Split(string list, char separator)
    {
        var names = new List<string>();
        var rest = list.AsSpan().Trim();
        while (!rest.IsEmpty)
        {
            var name = rest[0] == '"' ? TakeQuoted(ref rest) : TakeBare(ref rest, separator);
            rest = rest.TrimStart();
            if (name is null || (!rest.IsEmpty && (rest[0] != separator || rest.Length == 1)))
            {
                return null;
            }

            names.Add(Truncate(name));
            rest = rest.IsEmpty ? rest : rest[1..].TrimStart();
        }

        return [.. names];
    }

    private static string? TakeBare(ref ReadOnlySpan<char> rest, char separator)
    {
        var end = rest.IndexOfAny([separator, ' ', '\t', '\n']) is >= 0 and var found ? found : rest.Length;
        var name = string.Concat(rest[..end].ToString().Select(letter => char.IsAscii(letter) ? char.ToLowerInvariant(letter) : letter));
        rest = rest[end..];
        return end == 0 ? null : name;
    }

    private static string? TakeQuoted(ref ReadOnlySpan<char> rest)
    {
        var name = new StringBuilder();
        while (rest is ['"', ..])
        {
            var end = rest[1..].IndexOf('"') + 1;
            if (end == 0)
            {
                return null;
            }

            name.Append(rest[..end]);
            rest = rest[(end + 1)..];
        }

        return name.ToString(1, name.Length - 1);
    }
}
