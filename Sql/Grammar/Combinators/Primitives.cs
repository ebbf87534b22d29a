namespace Granary.Sql.Grammar.Combinators;

/// <summary>
/// The parsers from which, with Pidgin's own, the grammar is made. They gather no list of what was expected, which PostgreSQL's
/// messages do not show, and which would cost more than the parsing. A phrase is words and symbols with spaces between them.
/// </summary>
internal static class Primitives
{
    /// <summary>The position of the next token, which is not consumed.</summary>
    public static readonly Parser<Token, int> Here = new TokenParser<int>(_ => true, next => next[0].Position, consume: 0);

    /// <summary>Consumes the whole phrase, or fails and consumes nothing.</summary>
    public static Parser<Token, string> Key(string phrase) => new PhraseParser<string>(phrase, phrase, optional: false);

    /// <summary>Consumes the phrase if it is there, and tells whether it was.</summary>
    public static Parser<Token, bool> Has(string phrase) => new PhraseParser<bool>(phrase, true, optional: true);

    /// <summary>Any one of the phrases.</summary>
    public static Parser<Token, string> Keys(params string[] phrases) =>
        phrases.Aggregate(new Choice<string>(), (choice, phrase) => choice.Value(phrase, phrase));

    /// <summary>True for one phrase, and false for the other.</summary>
    public static Parser<Token, bool> Either(string yes, string no) => new Choice<bool>().Value(yes, true).Value(no, false);

    public static Parser<Token, T> Terminal<T>(Func<Upcoming, bool> test, Func<Upcoming, T> read) =>
        new TokenParser<T>(test, read, consume: 1);

    /// <summary>The text of the next token.</summary>
    public static Parser<Token, string> Terminal(Func<Upcoming, bool> test) => Terminal(test, next => next[0].Text);

    /// <summary>Consumes nothing, and fails unless the test holds.</summary>
    public static Parser<Token, string> Ahead(Func<Upcoming, bool> test) => new TokenParser<string>(test, _ => "", consume: 0);

    public static Parser<Token, T> If<T>(Func<Upcoming, bool> test, Parser<Token, T> then, Parser<Token, T> otherwise) =>
        new BranchParser<T>(test, then, otherwise);

    public static Parser<Token, T> Always<T>(T value) => Parser<Token>.Return(value);

    public static Parser<Token, T> Never<T>() => new TokenParser<T>(_ => false, _ => default!, consume: 0);

    /// <summary>Builds the parser when it is first used, and guards the stack: all recursion passes through one of these.</summary>
    public static Parser<Token, T> Later<T>(Func<Parser<Token, T>> build) => new DeferredParser<T>(build);

    /// <summary>Fails the statement with 0A000.</summary>
    public static Parser<Token, T> Unsupported<T>(string feature) =>
        Here.Select<T>(position => throw SqlException.NotSupported(feature).At(position));

    private sealed class TokenParser<T>(Func<Upcoming, bool> test, Func<Upcoming, T> read, int consume) : Parser<Token, T>
    {
        public override bool TryParse(ref ParseState<Token> state, ref PooledList<Expected<Token>> expecteds, out T result)
        {
            var next = Upcoming.Of(ref state);
            if (!test(next))
            {
                result = default!;
                return false;
            }

            result = read(next);
            state.Advance(consume);
            return true;
        }
    }

    private sealed class PhraseParser<T>(string phrase, T value, bool optional) : Parser<Token, T>
    {
        private readonly string[] words = phrase.Split(' ');

        public override bool TryParse(ref ParseState<Token> state, ref PooledList<Expected<Token>> expecteds, out T result)
        {
            if (!state.Current.Is(words[0]) || (words.Length > 1 && !Upcoming.Of(ref state).Matches(words)))
            {
                result = default!;
                return optional;
            }

            state.Advance(words.Length);
            result = value;
            return true;
        }
    }

    private sealed class BranchParser<T>(Func<Upcoming, bool> test, Parser<Token, T> then, Parser<Token, T> otherwise) : Parser<Token, T>
    {
        public override bool TryParse(ref ParseState<Token> state, ref PooledList<Expected<Token>> expecteds, out T result) =>
            (test(Upcoming.Of(ref state)) ? then : otherwise).TryParse(ref state, ref expecteds, out result!);
    }

    private sealed class DeferredParser<T>(Func<Parser<Token, T>> build) : Parser<Token, T>
    {
        private Parser<Token, T>? parser;

        public override bool TryParse(ref ParseState<Token> state, ref PooledList<Expected<Token>> expecteds, out T result)
        {
            StackGuard.Check();
            return (parser ??= build()).TryParse(ref state, ref expecteds, out result!);
        }
    }
}
