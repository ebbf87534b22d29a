using System.Buffers;

namespace Granary.Sql.Lexing;

/// <summary>Cuts SQL into tokens by PostgreSQL's rules. Written by hand, as every statement passes here, cached or not.</summary>
public ref struct Tokenizer
{
    private static readonly SearchValues<char> OperatorCharacters = SearchValues.Create("+-*/<>=~!@#%^&|`?");
    private static readonly SearchValues<char> NonStandardOperatorCharacters = SearchValues.Create("~!@#%^&|`?");
    private static readonly string[] AsciiTexts = [.. Enumerable.Range(0, 128).Select(code => string.Intern(((char)code).ToString()))];

    private readonly bool standardStrings;
    private Scanner scanner;

    private Tokenizer(string source, bool standardStrings)
    {
        scanner = new Scanner(source);
        this.standardStrings = standardStrings;
    }

    /// <summary>Without <c>standard_conforming_strings</c>, a backslash escapes in ordinary strings too.</summary>
    public static TokenList Tokenize(string source, bool standardStrings = true)
    {
        var tokenizer = new Tokenizer(source, standardStrings);
        var tokens = new Token[Math.Min(source.Length / 4, 1024) + 4];
        var count = 0;
        do
        {
            if (count == tokens.Length)
            {
                Array.Resize(ref tokens, count * 2);
            }

            tokens[count] = tokenizer.Next();
        }
        while (tokens[count++].Kind != TokenKind.End);
        return new TokenList(source, tokens, count);
    }

    private Token Next()
    {
        scanner.StartToken();
        if (scanner.AtEnd)
        {
            return scanner.Finish(TokenKind.End, "");
        }

        var next = scanner.Peek(1);
        return scanner.Peek() switch
        {
            ',' or '(' or ')' or ';' or '[' or ']' => Symbol(1),
            >= '0' and <= '9' => Number(),
            '\'' => QuotedText.String(ref scanner, prefix: 0, escapes: !standardStrings),
            '"' => QuotedText.Name(ref scanner),
            'e' or 'E' when next == '\'' => QuotedText.String(ref scanner, prefix: 1, escapes: true),
            'b' or 'B' or 'x' or 'X' when next == '\'' => QuotedText.Bits(ref scanner),
            'n' or 'N' when next == '\'' => NationalPrefix(),
            'u' or 'U' when next == '&' && scanner.Peek(2) is '\'' or '"' => QuotedText.Unicode(ref scanner, standardStrings),
            '$' when char.IsAsciiDigit(next) => Parameter(),
            '$' => QuotedText.DollarString(ref scanner),
            '.' when char.IsAsciiDigit(next) => Number(),
            '.' => Symbol(next == '.' ? 2 : 1),
            ':' => Symbol(next is ':' or '=' ? 2 : 1),
            var first when Scanner.StartsWord(first) => Word(),
            var first when OperatorCharacters.Contains(first) => Operator(),
            _ => Symbol(1),
        };
    }

    private Token Symbol(int length)
    {
        scanner.Offset += length;
        return scanner.Finish(TokenKind.Symbol, Lexeme());
    }

    private readonly string Lexeme() => scanner.Lexeme is [var only] ? AsciiTexts[only] : scanner.Lexeme.ToString();

    private Token NationalPrefix()
    {
        scanner.Offset++;
        return scanner.Finish(TokenKind.Word, "nchar", KeywordClass.ColumnName);
    }

    private Token Word()
    {
        Span<char> folded = stackalloc char[Identifiers.MaxBytes + 1];
        var length = 0;
        for (var c = scanner.Peek(); Scanner.ContinuesWord(c); c = scanner.Peek())
        {
            if (length < folded.Length)
            {
                folded[length++] = char.IsAsciiLetterUpper(c) ? (char)(c | 0x20) : c;
            }

            scanner.Offset++;
        }

        var (text, wordClass) = Keywords.Find(folded[..length]);
        return scanner.Finish(TokenKind.Word, Identifiers.Truncate(text), wordClass);
    }

    private Token Number()
    {
        const string Junk = "trailing junk after numeric literal";
        var kind = TokenKind.Integer;
        SkipDigits();
        if (scanner.Peek() == '.' && scanner.Peek(1) != '.')
        {
            kind = TokenKind.Decimal;
            scanner.Offset++;
            SkipDigits();
        }

        if (scanner.Peek() is 'e' or 'E' && scanner.Peek(1) is '+' or '-' or (>= '0' and <= '9'))
        {
            kind = TokenKind.Decimal;
            scanner.Offset += 2;
            SkipDigits();
            if (!char.IsAsciiDigit(scanner.Peek(-1)))
            {
                throw scanner.Error(Junk);
            }
        }

        RefuseWord(Junk);
        return scanner.Finish(kind, Lexeme());
    }

    private Token Parameter()
    {
        scanner.Offset++;
        SkipDigits();
        RefuseWord("trailing junk after parameter");
        return scanner.Finish(TokenKind.Parameter, scanner.Lexeme[1..].ToString());
    }

    private void SkipDigits()
    {
        while (char.IsAsciiDigit(scanner.Peek()))
        {
            scanner.Offset++;
        }
    }

    private void RefuseWord(string message)
    {
        if (Scanner.StartsWord(scanner.Peek()))
        {
            while (Scanner.ContinuesWord(scanner.Peek()))
            {
                scanner.Offset++;
            }

            throw scanner.Error(message);
        }
    }

    private Token Operator()
    {
        do
        {
            scanner.Offset++;
        }
        while (OperatorCharacters.Contains(scanner.Peek()) && !scanner.AtComment && scanner.Lexeme.Length <= Identifiers.MaxBytes);

        // So that "a<-1" compares: only an operator with a character from outside standard SQL can end in a sign.
        if (!scanner.Lexeme.ContainsAny(NonStandardOperatorCharacters))
        {
            while (scanner.Lexeme is [_, .., '+' or '-'])
            {
                scanner.Offset--;
            }
        }

        return scanner.Lexeme switch
        {
            "+" or "-" or "*" or "/" or "%" or "^" or "<" or ">" or "=" or "<=" or ">=" or "<>" or "=>" => Symbol(0),
            "!=" => scanner.Finish(TokenKind.Symbol, "<>"),
            { Length: > Identifiers.MaxBytes } => throw scanner.Error("operator too long"),
            _ => scanner.Finish(TokenKind.Operator, Lexeme()),
        };
    }
}
