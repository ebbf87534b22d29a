namespace Granary.Sql.Grammar.Combinators;

/// <summary>The tokens from the parser's place on; the next is number zero.</summary>
internal readonly struct Upcoming(GrammarInput input, int index)
{
    public ref readonly Token this[int ahead] => ref input.Tokens[index + ahead];

    public bool OpensQuery => input.OpensQuery(index);

    public static Upcoming Of(ref ParseState<Token> state) => new((GrammarInput)state.Configuration, (int)state.Location);

    public Upcoming Skip(int count) => new(input, index + count);

    public bool Matches(string[] phrase) => input.Matches(index, phrase);

    /// <summary>The source of the next so many tokens.</summary>
    public string Source(int count) => count == 0 ? "" : input.Tokens.Source[this[0].Position..this[count - 1].End];
}
