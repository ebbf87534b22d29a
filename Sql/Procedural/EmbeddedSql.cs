using Granary.Sql.Grammar;

namespace Granary.Sql.Procedural;

/// <summary>
/// The SQL within PL/pgSQL. Words such as LOOP are not reserved in SQL, so a piece is first cut out up to the word that ends it, and
/// then parsed by itself.
/// </summary>
internal static class EmbeddedSql
{
    public static readonly Parser<Token, string[]> VariableName = Map(
        (first, rest) => (string[])[first, .. rest],
        Terminal(next => next[0].IsLabel || next[0].Kind == TokenKind.Parameter, next => NameOf(next[0])),
        After(".", Label).Several().OrEmpty());

    public static readonly Parser<Token, Destination> Variable = VariableName.Select(names => new Destination(names, []));

    public static readonly Parser<Token, IntoTargets> Into =
        After("into", Map((isStrict, targets) => new IntoTargets(targets, isStrict), Has("strict"), Variable.List()));

    /// <summary>A statement, from which an INTO clause is taken out wherever it stands.</summary>
    public static readonly Parser<Token, SqlInstruction> StatementWithInto = Map(
        (head, into, tail) => new SqlInstruction(new FixedStatement(Parse($"{head} {tail}")), into),
        new Piece(next => next[0].Is(";") || (next[0].Is("into") && !next[-1].Is("insert") && !next[-1].Is("merge"))),
        Into.OrNull(),
        Until(";").OrNull());

    /// <summary>The text up to one of the words, outside any brackets. It fails if there is none.</summary>
    public static Parser<Token, string> Until(params string[] ends) => new Piece(next => Array.Exists(ends, next[0].Is));

    public static Parser<Token, Query> ExpressionUntil(params string[] ends) => Until(ends).Select(AsQuery);

    public static Parser<Token, Statement> StatementUntil(params string[] ends) => Until(ends).Select(Parse);

    public static Query AsQuery(string expression) =>
        Parse($"SELECT {expression}") as Query ?? throw SyntaxErrors.Near("syntax error", "INTO", 0);

    public static Statement Parse(string text) => SqlParser.Parse(text)[0];

    /// <summary>How many tokens there are up to and including the bracket that closes the next one.</summary>
    public static int Bracketed(Upcoming next)
    {
        var (count, depth) = (0, 0);
        do
        {
            depth += DepthChange(next[count++]);
        }
        while (depth > 0 && next[count].Kind != TokenKind.End);
        return count;
    }

    private static string NameOf(Token token) => token.Kind == TokenKind.Parameter ? $"${token.Text.TrimStart('$')}" : token.Text;

    private static int DepthChange(Token token) => token.Is("(") || token.Is("[") ? 1 : token.Is(")") || token.Is("]") ? -1 : 0;

    private sealed class Piece(Func<Upcoming, bool> ends) : Parser<Token, string>
    {
        public override bool TryParse(ref ParseState<Token> state, ref PooledList<Expected<Token>> expecteds, out string result)
        {
            var (next, count, depth) = (Upcoming.Of(ref state), 0, 0);
            while (depth >= 0 && !EndsStatement(next[count]) && (depth > 0 || !ends(next.Skip(count))))
            {
                depth += DepthChange(next[count++]);
            }

            result = next.Source(count);
            state.Advance(count);
            return count > 0 && depth == 0 && ends(next.Skip(count));
        }
    }
}
