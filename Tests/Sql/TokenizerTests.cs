using Granary.Sql;
using Granary.Sql.Lexing;

namespace Granary.Tests.Sql;

public class TokenizerTests
{
    [Theory]
    [InlineData("'it''s'", TokenKind.String, "it's")]
    [InlineData(@"'a\n'", TokenKind.String, @"a\n")]
    [InlineData("'a' -- why\n 'b'", TokenKind.String, "ab")]
    [InlineData(@"E'\t\'\\\q\101\x42'", TokenKind.String, "\t'\\qAB")]
    [InlineData(@"e'\xc3\xa9\u00e9\ud83c\udf3e'", TokenKind.String, "éé🌾")]
    [InlineData(@"U&'\0061\+01F33E\\'", TokenKind.String, @"a🌾\")]
    [InlineData("u&'!0061' UESCAPE '!'", TokenKind.String, "a")]
    [InlineData("$a$ $$ ' $a$", TokenKind.String, " $$ ' ")]
    [InlineData("B'01'", TokenKind.BitString, "b01")]
    [InlineData("X'1f'", TokenKind.BitString, "x1f")]
    [InlineData("/* a /* b */ c */ GrÄin$1", TokenKind.Word, "grÄin$1")]
    [InlineData("\"A\"\"b\"", TokenKind.QuotedName, "A\"b")]
    [InlineData("12", TokenKind.Integer, "12")]
    [InlineData(".5e-3", TokenKind.Decimal, ".5e-3")]
    [InlineData("$12", TokenKind.Parameter, "12")]
    [InlineData("!=", TokenKind.Symbol, "<>")]
    [InlineData("@-", TokenKind.Operator, "@-")]
    public void Reads_one_token(string source, TokenKind kind, string text)
    {
        var tokens = Tokenizer.Tokenize(source);
        Assert.Equal((kind, text, source.Length), (tokens[0].Kind, tokens[0].Text, tokens[0].End));
        Assert.Equal(TokenKind.End, tokens[1].Kind);
    }

    [Theory]
    [InlineData("a<-1", "a < - 1")]
    [InlineData("a*--b\nc", "a * c")]
    [InlineData("a||/**/b", "a || b")]
    [InlineData("1..2", "1 .. 2")]
    [InlineData("a::b:=c", "a :: b := c")]
    public void Separates_operators(string source, string expected) =>
        Assert.Equal(expected, string.Join(' ', Tokenizer.Tokenize(source).Tokens[..^1].ToArray().Select(token => token.Text)));

    [Theory]
    [InlineData("'a", "42601")]
    [InlineData(@"E'a\", "42601")]
    [InlineData("/* /* */", "42601")]
    [InlineData("$a$ $b$", "42601")]
    [InlineData("\"\"", "42601")]
    [InlineData("1a", "42601")]
    [InlineData("1e+", "42601")]
    [InlineData(@"E'\ud800'", "42601")]
    [InlineData(@"E'\u12'", "22025")]
    [InlineData(@"E'\0'", "22021")]
    [InlineData(@"E'\xff'", "22021")]
    public void Refuses_a_bad_token(string source, string state) =>
        Assert.Equal(state, Assert.Throws<SqlException>(() => Tokenizer.Tokenize(source)).State);

    [Fact]
    public void Backslashes_escape_without_standard_strings() =>
        Assert.Equal("a\n", Tokenizer.Tokenize(@"'a\n'", standardStrings: false)[0].Text);

    [Fact]
    public void Cuts_long_names_between_characters() => Assert.Equal(new string('é', 31), Tokenizer.Tokenize(new string('é', 70))[0].Text);

    [Theory]
    [InlineData("grain_1", "grain_1")]
    [InlineData("name", "name")]
    [InlineData("time", "\"time\"")]
    [InlineData("Grain", "\"Grain\"")]
    [InlineData("1\"", "\"1\"\"\"")]
    public void Quotes_names_only_where_needed(string name, string quoted) => Assert.Equal(quoted, Identifiers.Quote(name));

    [Fact]
    public void Quotes_literals() => Assert.Equal(@"E'a''\\'", Literals.Quote(@"a'\"));
}
