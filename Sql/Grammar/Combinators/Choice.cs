namespace Granary.Sql.Grammar.Combinators;

/// <summary>Picks an alternative by its first words, with one look-up. Of the phrases that match, the longest wins.</summary>
internal sealed class Choice<T> : Parser<Token, T>
{
    private readonly Dictionary<string, List<Alternative>> alternatives = [];
    private Parser<Token, T>? fallback;

    /// <summary>The parser takes what follows the phrase. A bar separates phrases that mean the same.</summary>
    public Choice<T> On<TCase>(string phrases, Parser<Token, TCase> parser)
        where TCase : T => Add(phrases, parser, consume: true);

    /// <summary>The parser starts at the phrase.</summary>
    public Choice<T> At<TCase>(string phrases, Parser<Token, TCase> parser)
        where TCase : T => Add(phrases, parser, consume: false);

    public Choice<T> Value(string phrases, T value) => On(phrases, Primitives.Always(value));

    /// <summary>Each phrase starts something valid that Granary lacks.</summary>
    public Choice<T> Refuse(string phrases, string prefix = "")
    {
        foreach (var phrase in phrases.Split('|'))
        {
            At(phrase, Primitives.Unsupported<T>(prefix + phrase.TrimEnd('(', ' ').ToUpperInvariant()));
        }

        return this;
    }

    public Choice<T> Else<TCase>(Parser<Token, TCase> parser)
        where TCase : T
    {
        fallback = Widen(parser);
        return this;
    }

    public override bool TryParse(ref ParseState<Token> state, ref PooledList<Expected<Token>> expecteds, out T result)
    {
        if (state.Current is { Kind: <= TokenKind.Symbol, Text: var first } && alternatives.TryGetValue(first, out var candidates))
        {
            var next = Upcoming.Of(ref state);
            foreach (var candidate in candidates)
            {
                if (next.Matches(candidate.Words))
                {
                    state.Advance(candidate.Consume ? candidate.Words.Length : 0);
                    return candidate.Parser.TryParse(ref state, ref expecteds, out result!);
                }
            }
        }

        result = default!;
        return fallback is not null && fallback.TryParse(ref state, ref expecteds, out result!);
    }

    private static Parser<Token, T> Widen<TCase>(Parser<Token, TCase> parser)
        where TCase : T => parser as Parser<Token, T> ?? parser.Select<T>(value => value);

    private Choice<T> Add<TCase>(string phrases, Parser<Token, TCase> parser, bool consume)
        where TCase : T
    {
        foreach (var phrase in phrases.Split('|'))
        {
            var words = phrase.Split(' ');
            alternatives.TryAdd(words[0], []);
            var candidates = alternatives[words[0]];
            var place = candidates.FindLastIndex(other => other.Words.Length >= words.Length) + 1;
            candidates.Insert(place, new Alternative(words, Widen(parser), consume));
        }

        return this;
    }

    private sealed record Alternative(string[] Words, Parser<Token, T> Parser, bool Consume);
}
