namespace Granary.Sql.Lexing;

/// <summary>A text and its tokens, of which the last is always <see cref="TokenKind.End"/>.</summary>
public sealed class TokenList
{
    private readonly Token[] tokens;
    private readonly int count;

    internal TokenList(string source, Token[] tokens, int count)
    {
        Source = source;
        this.tokens = tokens;
        this.count = count;
    }

    public string Source { get; }

    public ReadOnlySpan<Token> Tokens => tokens.AsSpan(0, count);

    /// <summary>Past the end there is only the end token.</summary>
    public ref readonly Token this[int index] => ref tokens[Math.Min(index, count - 1)];
}
