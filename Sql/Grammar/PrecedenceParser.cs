namespace Granary.Sql.Grammar;

/// <summary>
/// An operand and the operators after it that bind more tightly than a given level. It climbs, where Pidgin's expression parser
/// would descend through all levels for each operand. A chain to the left is a loop, so it may be of any length.
/// </summary>
internal sealed class PrecedenceParser(
    Precedence floor, bool restricted, Parser<Token, Expression> operand, Parser<Token, Func<Expression, Expression>> suffix)
    : Parser<Token, Expression>
{
    /// <summary>In a select list, an operator's keyword with nothing after it labels the column.</summary>
    public bool MayBeLabelled { get; init; }

    /// <summary>The level of the infix or postfix operator that comes next, if one does.</summary>
    public static Precedence LevelOf(Upcoming next, bool restricted) => next[0].Kind switch
    {
        TokenKind.Operator => Precedence.Other,
        TokenKind.Symbol => next[0].Text switch
        {
            "=" or "<" or ">" or "<=" or ">=" or "<>" => Precedence.Comparison,
            "+" or "-" => Precedence.Sum,
            "*" or "/" or "%" => Precedence.Product,
            "^" => Precedence.Power,
            "::" => Precedence.Cast,
            _ => Precedence.None,
        },
        TokenKind.Word => next[0].Text switch
        {
            "operator" when next[1].Is("(") => Precedence.Other,
            "is" when !restricted || next[1].Is("distinct") || next[2].Is("distinct") => Precedence.Is,
            _ when restricted => Precedence.None,
            "or" => Precedence.Or,
            "and" => Precedence.And,
            "isnull" or "notnull" => Precedence.Is,
            "between" or "in" or "like" or "ilike" => Precedence.Pattern,
            "similar" when next[1].Is("to") => Precedence.Pattern,
            "not" when next[1] is { Kind: TokenKind.Word, Text: "between" or "in" or "like" or "ilike" or "similar" } => Precedence.Pattern,
            "at" when next[1].Is("time") => Precedence.TimeZone,
            "collate" => Precedence.Collate,
            _ => Precedence.None,
        },
        _ => Precedence.None,
    };

    public override bool TryParse(ref ParseState<Token> state, ref PooledList<Expected<Token>> expecteds, out Expression result)
    {
        if (!operand.TryParse(ref state, ref expecteds, out result!))
        {
            return false;
        }

        while (LevelOf(Upcoming.Of(ref state), restricted) > floor && !(MayBeLabelled && IsLabel(Upcoming.Of(ref state))))
        {
            if (!suffix.TryParse(ref state, ref expecteds, out var apply))
            {
                return false;
            }

            result = apply(result);
        }

        return true;
    }

    private static bool IsLabel(Upcoming next) => next[0].Kind == TokenKind.Word && !Keywords.NeedsAs(next[0].Text)
        && next[1] is { Kind: TokenKind.End } or { Kind: <= TokenKind.Symbol, Text: "," or ")" or ";" or "from" or "into" };
}
