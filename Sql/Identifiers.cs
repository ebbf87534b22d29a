using System.Buffers;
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
}
