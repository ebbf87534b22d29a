namespace Granary.Sql.Grammar.Combinators;

/// <summary>The shapes that SQL's clauses keep taking.</summary>
internal static class Clauses
{
    private static readonly Parser<Token, string> Open = Key("(");
    private static readonly Parser<Token, string> Close = Key(")");

    public static Parser<Token, T> After<T>(string phrase, Parser<Token, T> parser) => Key(phrase).Then(parser);

    /// <summary>An optional clause that starts with the phrase.</summary>
    public static Parser<Token, T?> Clause<T>(string phrase, Parser<Token, T> parser)
        where T : class => After(phrase, parser).OrNull();

    public static Parser<Token, T[]> ListClause<T>(string phrase, Parser<Token, T[]> parser) => After(phrase, parser).OrEmpty();

    /// <summary>The parser, after a phrase that may be left out and means nothing.</summary>
    public static Parser<Token, T> Noise<T>(string phrase, Parser<Token, T> parser) => Has(phrase).Then(parser);

    public static Parser<Token, T> Before<T>(this Parser<Token, T> parser, string phrase) => parser.Before(Key(phrase));

    public static Parser<Token, T> InParentheses<T>(this Parser<Token, T> parser) => parser.Between(Open, Close);

    /// <summary>One or more, with commas, in parentheses.</summary>
    public static Parser<Token, T[]> Tuple<T>(this Parser<Token, T> item) => item.List().InParentheses();

    public static Parser<Token, T[]> TupleOrEmpty<T>(this Parser<Token, T> item) => item.List().OrEmpty().InParentheses();

    /// <summary>Combines the value with the position and the source of the tokens that gave it.</summary>
    public static Parser<Token, TResult> WithSource<T, TResult>(this Parser<Token, T> parser, Func<T, int, string, TResult> combine) =>
        new SourceParser<T, TResult>(parser, combine);

    private sealed class SourceParser<T, TResult>(Parser<Token, T> parser, Func<T, int, string, TResult> combine) : Parser<Token, TResult>
    {
        public override bool TryParse(ref ParseState<Token> state, ref PooledList<Expected<Token>> expecteds, out TResult result)
        {
            var start = state.Location;
            var tokens = Upcoming.Of(ref state);
            if (!parser.TryParse(ref state, ref expecteds, out var value))
            {
                result = default!;
                return false;
            }

            result = combine(value, tokens[0].Position, tokens.Source((int)(state.Location - start)));
            return true;
        }
    }
}
