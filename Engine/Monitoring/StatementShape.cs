using System.Globalization;
using System.Text;
using Granary.Engine.Security;
using Granary.Sql.Lexing;

namespace Granary.Engine.Monitoring;

/// <summary>What statements that differ only in their constants have in common. Its id is the same in every process.</summary>
public readonly struct StatementShape
{
    private const int MostCharacters = 4096;
    private const ulong HashStart = 14695981039346656037;
    private const ulong HashFactor = 1099511628211;

    private readonly TokenList? _tokens;
    private readonly string? _text;

    private StatementShape(ulong hash, TokenList? tokens, string? text) => (Id, _tokens, _text) = ((long)hash, tokens, text);

    public long Id { get; }

    /// <summary>It has no secrets, and a query's has parameters for its constants.</summary>
    public string Text => _text ?? Shorten(Redaction.Cut(Normalize(_tokens!)));

    public static StatementShape OfQuery(TokenList tokens)
    {
        var hash = HashStart;
        foreach (ref readonly var token in tokens.Tokens)
        {
            hash = token.Kind == TokenKind.End || token.Is(";") ? hash : Mix(hash, token.IsLiteral ? "" : token.Text);
        }

        return new StatementShape(hash, tokens, null);
    }

    /// <summary>Secrets are cut before hashing, or the id would confirm a guess.</summary>
    public static StatementShape OfCommand(string text)
    {
        var shown = Shorten(Redaction.Cut(text).Trim().TrimEnd(';'));
        return new StatementShape(Mix(HashStart, shown), null, shown);
    }

    public static string Shorten(string text) => text.Length <= MostCharacters
        ? text
        : text[..(char.IsLowSurrogate(text[MostCharacters]) ? MostCharacters - 1 : MostCharacters)] + " ...";

    /// <summary>The same shape, for keeping: it lets the tokens go.</summary>
    public StatementShape Settle() => new((ulong)Id, null, Text);

    public StatementShape WithoutText() => new((ulong)Id, null, "");

    private static ulong Mix(ulong hash, string text)
    {
        foreach (var letter in text)
        {
            hash = (hash ^ letter) * HashFactor;
        }

        return hash * HashFactor;
    }

    private static string Normalize(TokenList tokens)
    {
        var (text, copied, last) = (new StringBuilder(), tokens[0].Position, 0L);
        foreach (var token in tokens.Tokens)
        {
            last = token.Kind == TokenKind.Parameter && int.TryParse(token.Text.TrimStart('$'), out var n) ? Math.Max(last, n) : last;
        }

        foreach (var token in tokens.Tokens)
        {
            if (token.Kind != TokenKind.End && !token.Is(";") && text.Length <= MostCharacters)
            {
                text.Append(tokens.Source, copied, Math.Max(0, (token.IsLiteral ? token.Position : token.End) - copied))
                    .Append(token.IsLiteral ? "$" + (++last).ToString(CultureInfo.InvariantCulture) : "");
                copied = token.End;
            }
        }

        return text.ToString();
    }
}
