namespace Granary.Sql.Grammar.Combinators;

/// <summary>Optional and repeated parts. As in all of Pidgin, a part is absent if its parser fails without consuming a token.</summary>
internal static class Repetition
{
    public static Parser<Token, T> Otherwise<T>(this Parser<Token, T> parser, T value) => new OptionalParser<T>(parser, value);

    public static Parser<Token, T?> OrNull<T>(this Parser<Token, T> parser)
        where T : class => new OptionalParser<T?>(parser!, null);

    public static Parser<Token, T[]> OrEmpty<T>(this Parser<Token, T[]> parser) => parser.Otherwise([]);

    /// <summary>One or more, with commas or another word between them.</summary>
    public static Parser<Token, T[]> List<T>(this Parser<Token, T> item, string separator = ",") => new ListParser<T>(item, separator);

    /// <summary>One or more, with nothing between them.</summary>
    public static Parser<Token, T[]> Several<T>(this Parser<Token, T> item) => new ListParser<T>(item, null);

    /// <summary>A value, and then any number of suffixes, each of which makes a new value of it.</summary>
    public static Parser<Token, T> Fold<T>(this Parser<Token, T> first, Parser<Token, Func<T, T>> suffix) =>
        new SuffixParser<T>(first, [suffix], repeat: true);

    /// <summary>A value, and then clauses that amend it: each at most once, in any order.</summary>
    public static Parser<Token, T> Amend<T>(this Parser<Token, T> first, params Parser<Token, Func<T, T>>[] clauses) =>
        new SuffixParser<T>(first, clauses, repeat: false);

    private sealed class OptionalParser<T>(Parser<Token, T> parser, T absent) : Parser<Token, T>
    {
        public override bool TryParse(ref ParseState<Token> state, ref PooledList<Expected<Token>> expecteds, out T result)
        {
            var start = state.Location;
            if (parser.TryParse(ref state, ref expecteds, out result!))
            {
                return true;
            }

            result = absent;
            return state.Location == start;
        }
    }

    private sealed class ListParser<T>(Parser<Token, T> item, string? separator) : Parser<Token, T[]>
    {
        public override bool TryParse(ref ParseState<Token> state, ref PooledList<Expected<Token>> expecteds, out T[] result)
        {
            result = [];
            if (!item.TryParse(ref state, ref expecteds, out var first))
            {
                return false;
            }

            List<T>? items = null;
            while (separator is null || state.Current.Is(separator))
            {
                var start = state.Location;
                state.Advance(separator is null ? 0 : 1);
                if (item.TryParse(ref state, ref expecteds, out var next))
                {
                    (items ??= [first]).Add(next);
                }
                else if (state.Location == start)
                {
                    break;
                }
                else
                {
                    return false;
                }
            }

            result = items is null ? [first] : [.. items];
            return true;
        }
    }

    private sealed class SuffixParser<T>(Parser<Token, T> first, Parser<Token, Func<T, T>>[] suffixes, bool repeat) : Parser<Token, T>
    {
        public override bool TryParse(ref ParseState<Token> state, ref PooledList<Expected<Token>> expecteds, out T result)
        {
            if (!first.TryParse(ref state, ref expecteds, out result!))
            {
                return false;
            }

            var used = 0;
            var index = 0;
            while (index < suffixes.Length)
            {
                var start = state.Location;
                if ((used & (1 << index)) == 0 && suffixes[index].TryParse(ref state, ref expecteds, out var apply))
                {
                    result = apply(result);
                    used |= repeat ? 0 : 1 << index;
                    index = 0;
                }
                else if (state.Location == start)
                {
                    index++;
                }
                else
                {
                    return false;
                }
            }

            return true;
        }
    }
}
