using System.Text;

namespace Granary.Sql.Lexing;

/// <summary>Reads the tokens that are between quotes.</summary>
internal static class QuotedText
{
    public static Token String(ref Scanner scanner, int prefix, bool escapes)
    {
        var position = scanner.Offset;
        scanner.Offset += prefix;
        var text = Body(ref scanner, "quoted string", escapes);
        return scanner.Finish(TokenKind.String, escapes ? Escapes.DecodeBackslashes(text, position) : text);
    }

    public static Token Bits(ref Scanner scanner)
    {
        var isBinary = scanner.Peek() is 'b' or 'B';
        scanner.Offset++;
        var digits = Body(ref scanner, isBinary ? "bit string literal" : "hexadecimal string literal");
        return scanner.Finish(TokenKind.BitString, (isBinary ? "b" : "x") + digits);
    }

    public static Token Name(ref Scanner scanner)
    {
        var name = NameBody(ref scanner);
        return scanner.Finish(TokenKind.QuotedName, Identifiers.Truncate(name));
    }

    public static Token Unicode(ref Scanner scanner, bool standardStrings)
    {
        var position = scanner.Offset;
        scanner.Offset += 2;
        var isName = scanner.Peek() == '"';
        if (!isName && !standardStrings)
        {
            throw new SqlException(SqlState.FeatureNotSupported, "unsafe use of string constant with Unicode escapes").At(position);
        }

        var body = isName ? NameBody(ref scanner) : Body(ref scanner, "quoted string");
        var text = Escapes.DecodeUnicode(body, EscapeCharacter(ref scanner), position);
        return isName ? scanner.Finish(TokenKind.QuotedName, Identifiers.Truncate(text)) : scanner.Finish(TokenKind.String, text);
    }

    public static Token DollarString(ref Scanner scanner)
    {
        var length = 1;
        while (scanner.Peek(length) != '$' && Scanner.ContinuesWord(scanner.Peek(length)))
        {
            length++;
        }

        if (scanner.Peek(length) != '$')
        {
            scanner.Offset++;
            return scanner.Finish(TokenKind.Symbol, "$");
        }

        var tag = scanner.Rest[..(length + 1)];
        var body = scanner.Rest[tag.Length..];
        var end = body.IndexOf(tag);
        if (end < 0)
        {
            throw scanner.Unterminated("dollar-quoted string");
        }

        scanner.Offset += end + (2 * tag.Length);
        return scanner.Finish(TokenKind.String, body[..end].ToString());
    }

    private static char EscapeCharacter(ref Scanner scanner)
    {
        const string Keyword = "uescape";
        var ahead = scanner;
        ahead.StartToken();
        if (!ahead.Rest.StartsWith(Keyword, StringComparison.OrdinalIgnoreCase) || Scanner.ContinuesWord(ahead.Peek(Keyword.Length)))
        {
            return '\\';
        }

        ahead.Offset += Keyword.Length;
        ahead.StartToken();
        if (ahead.Peek() != '\'')
        {
            throw SyntaxErrors.At(ahead.Offset, "UESCAPE must be followed by a simple string literal");
        }

        if (Body(ref ahead, "quoted string") is not [< (char)128 and > ' ' and not ('+' or '\'' or '"') and var escape]
            || char.IsAsciiHexDigit(escape))
        {
            throw ahead.Error("invalid Unicode escape character");
        }

        scanner.Offset = ahead.Offset;
        return escape;
    }

    private static string NameBody(ref Scanner scanner)
    {
        var name = Body(ref scanner, "quoted identifier");
        return name.Length > 0 ? name : throw scanner.Error("zero-length delimited identifier");
    }

    /// <summary>What is between the quotes, with doubled quotes made single and continued lines joined. Backslashes stay.</summary>
    private static string Body(ref Scanner scanner, string what, bool escapes = false)
    {
        var quote = scanner.Peek();
        StringBuilder? parts = null;
        scanner.Offset++;
        while (true)
        {
            var rest = scanner.Rest;
            var length = escapes ? rest.IndexOfAny(quote, '\\') : rest.IndexOf(quote);
            if (length < 0 || rest[length..] is "\\")
            {
                throw scanner.Unterminated(what);
            }

            scanner.Offset += length + 1;
            if (rest[length] == '\\' || scanner.Peek() == quote)
            {
                (parts ??= new StringBuilder()).Append(rest[..(rest[length] == '\\' ? length + 2 : length + 1)]);
                scanner.Offset++;
                continue;
            }

            var ahead = scanner;
            if (quote != '\'' || !ahead.SkipSpace() || ahead.Peek() != quote)
            {
                return parts is null ? rest[..length].ToString() : parts.Append(rest[..length]).ToString();
            }

            (parts ??= new StringBuilder()).Append(rest[..length]);
            scanner.Offset = ahead.Offset + 1;
        }
    }
}
