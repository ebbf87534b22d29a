namespace Granary.Sql.Lexing;

public enum TokenKind : byte
{
    /// <summary>A keyword or an unquoted name, folded to lower case.</summary>
    Word,

    /// <summary>Punctuation, or an operator that the grammar knows by name, such as <c>+</c> and <c>&lt;=</c>.</summary>
    Symbol,
    Operator,
    QuotedName,
    Parameter,
    End,
    Integer,
    Decimal,
    String,
    BitString,
}

/// <summary>The text is the value: folded, unquoted and unescaped. Position and length locate the token in the source.</summary>
public readonly record struct Token(TokenKind Kind, string Text, int Position, int Length, KeywordClass Class = KeywordClass.Unreserved)
{
    public int End => Position + Length;

    public bool IsLiteral => Kind >= TokenKind.Integer;

    public bool IsNumber => Kind is TokenKind.Integer or TokenKind.Decimal;

    /// <summary>Any word or quoted name, as is allowed after AS or a dot.</summary>
    public bool IsLabel => Kind is TokenKind.Word or TokenKind.QuotedName;

    /// <summary>Can name a table or a column.</summary>
    public bool IsName => IsLabel && Class is KeywordClass.Unreserved or KeywordClass.ColumnName;

    /// <summary>Can name a function or a type.</summary>
    public bool IsFunctionName => IsLabel && Class is KeywordClass.Unreserved or KeywordClass.FunctionName;

    /// <summary>Whether this is the given unquoted word or symbol.</summary>
    public bool Is(string key) => Kind <= TokenKind.Symbol && Text == key;
}
