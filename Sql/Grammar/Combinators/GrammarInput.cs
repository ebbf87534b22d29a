using Pidgin.Configuration;

namespace Granary.Sql.Grammar.Combinators;

/// <summary>
/// What one parse shares, carried as Pidgin's configuration. The grammar never backtracks: it decides by looking ahead. So parsing
/// takes linear time, and a fault is where the parser stopped, or where a phrase that it was looking at stopped matching.
/// </summary>
internal sealed class GrammarInput(TokenList tokens) : DefaultConfiguration<Token>
{
    private int furthest;
    private bool[]? opensQuery;

    public TokenList Tokens => tokens;

    public static T Parse<T>(Parser<Token, T> parser, TokenList tokens) =>
        new Whole<T>(parser).ParseOrThrow(tokens.Tokens, new GrammarInput(tokens));

    public bool Matches(int index, string[] phrase)
    {
        for (var word = 0; word < phrase.Length; word++)
        {
            if (!tokens[index + word].Is(phrase[word]))
            {
                furthest = Math.Max(furthest, index + word);
                return false;
            }
        }

        return true;
    }

    /// <summary>Tells <c>((SELECT 1) UNION …)</c> from <c>((SELECT 1) + …)</c> and from a join in parentheses.</summary>
    public bool OpensQuery(int index) =>
        tokens[index].Is("(") && (tokens[index + 1].Is("(") ? (opensQuery ??= FindQueries())[index] : StartsQuery(index + 1));

    private bool StartsQuery(int index) =>
        tokens[index] is { Kind: TokenKind.Word, Text: var word }
        && (word is "select" or "with" or "table" || (word == "values" && tokens[index + 1].Is("(")));

    private bool ContinuesQuery(int index) => tokens[index] is { Kind: <= TokenKind.Symbol, Text: var word }
        && word is ")" or "union" or "intersect" or "except" or "order" or "limit" or "offset" or "fetch" or "for";

    private bool[] FindQueries()
    {
        var queries = new bool[tokens.Tokens.Length];
        var open = new Stack<int>();
        for (var index = 0; index < queries.Length; index++)
        {
            if (tokens[index].Is("("))
            {
                open.Push(index);
                queries[index] = StartsQuery(index + 1);
            }
            else if (tokens[index].Is(")") && open.TryPop(out var inner) && open.TryPeek(out var outer) && outer == inner - 1)
            {
                queries[outer] = queries[inner] && ContinuesQuery(index + 1);
            }
        }

        return queries;
    }

    private SqlException SyntaxError(int index)
    {
        var token = tokens[Math.Max(index, furthest)];
        return SyntaxErrors.Near("syntax error", tokens.Source.AsSpan(token.Position, token.Length), token.Position);
    }

    private sealed class Whole<T>(Parser<Token, T> parser) : Parser<Token, T>
    {
        public override bool TryParse(ref ParseState<Token> state, ref PooledList<Expected<Token>> expecteds, out T result)
        {
            if (!parser.TryParse(ref state, ref expecteds, out result!) || state.Current.Kind != TokenKind.End)
            {
                throw ((GrammarInput)state.Configuration).SyntaxError((int)state.Location);
            }

            return true;
        }
    }
}
