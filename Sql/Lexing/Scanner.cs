namespace Granary.Sql.Lexing;

/// <summary>A place in the source, and the start of the token that is being read.</summary>
internal struct Scanner(string source)
{
    private int start;

    public int Offset { get; set; }

    public readonly bool AtEnd => Offset >= source.Length;

    public readonly bool AtComment => (Peek(), Peek(1)) is ('-', '-') or ('/', '*');

    public readonly ReadOnlySpan<char> Rest => source.AsSpan(Offset);

    public readonly ReadOnlySpan<char> Lexeme => source.AsSpan(start, Offset - start);

    public static bool StartsWord(char c) => char.IsAsciiLetter(c) || c == '_' || c >= 128;

    public static bool ContinuesWord(char c) => StartsWord(c) || char.IsAsciiDigit(c) || c == '$';

    public readonly char Peek(int ahead = 0) => (uint)(Offset + ahead) < (uint)source.Length ? source[Offset + ahead] : '\0';

    public void StartToken()
    {
        SkipSpace();
        while (Peek() == '/' && Peek(1) == '*')
        {
            start = Offset;
            SkipBlockComment();
            SkipSpace();
        }

        start = Offset;
    }

    /// <summary>Skips white space and line comments, and tells whether a line ended.</summary>
    public bool SkipSpace()
    {
        var lineEnded = false;
        while (true)
        {
            switch (Peek())
            {
                case ' ' or '\t' or '\f':
                    Offset++;
                    break;
                case '\n' or '\r':
                    lineEnded = true;
                    Offset++;
                    break;
                case '-' when Peek(1) == '-':
                    var length = Rest.IndexOfAny('\n', '\r');
                    Offset = length < 0 ? source.Length : Offset + length;
                    break;
                default:
                    return lineEnded;
            }
        }
    }

    public readonly Token Finish(TokenKind kind, string text, KeywordClass wordClass = KeywordClass.Unreserved) =>
        new(kind, text, start, Offset - start, wordClass);

    public readonly SqlException Error(string message) => SyntaxErrors.Near(message, Lexeme, start);

    public SqlException Unterminated(string what)
    {
        Offset = source.Length;
        return Error($"unterminated {what}");
    }

    private void SkipBlockComment()
    {
        var depth = 0;
        do
        {
            if (AtEnd)
            {
                throw Unterminated("/* comment");
            }

            var change = (Peek(), Peek(1)) switch { ('/', '*') => 1, ('*', '/') => -1, _ => 0 };
            depth += change;
            Offset += change == 0 ? 1 : 2;
        }
        while (depth > 0);
    }
}
