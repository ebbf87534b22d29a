using Granary.Sql.Grammar;

namespace Granary.Sql;

/// <summary>
/// Turns text into syntax trees. Bad syntax is 42601, too deep a nesting 54001, and a statement that Granary lacks 0A000.
/// </summary>
public static class SqlParser
{
    /// <summary>The statements between semicolons; empty ones are left out.</summary>
    public static IReadOnlyList<Statement> Parse(string sql) => Parse(Tokenizer.Tokenize(sql));

    public static IReadOnlyList<Statement> Parse(TokenList tokens) => GrammarInput.Parse(StatementGrammar.Script, tokens);

    public static Expression ParseExpression(string text) => GrammarInput.Parse(Recursion.AnyExpression, Tokenizer.Tokenize(text));

    public static TypeName ParseTypeName(string text) => GrammarInput.Parse(TypeGrammar.Type, Tokenizer.Tokenize(text));

    public static QualifiedName ParseQualifiedName(string text) => GrammarInput.Parse(NameGrammar.AnyQualified, Tokenizer.Tokenize(text));
}
