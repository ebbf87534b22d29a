namespace Granary.Sql.Grammar;

internal static class OperatorNames
{
    private static readonly Parser<Token, QualifiedName> Plain = Terminal(
        next => next[0] is { Kind: TokenKind.Operator }
            or { Kind: TokenKind.Symbol, Text: "+" or "-" or "*" or "/" or "%" or "^" or "<" or ">" or "=" or "<=" or ">=" or "<>" },
        next => new QualifiedName(null, next[0].Text) { Position = next[0].Position });

    /// <summary>An operator, or <c>OPERATOR(schema.op)</c>.</summary>
    public static readonly Parser<Token, QualifiedName> Any = If(
        next => next[0].Is("operator"),
        Map(
            (position, schemas, op) => Qualify(position, [.. schemas, op.Name]),
            Here, After("operator (", Name.Before(".").Several().OrEmpty()), Plain.Before(")")),
        Plain);
}
