using System.Globalization;

namespace Granary.Sql.Grammar;

/// <summary>Names and plain constants, and the small phrases that many statements share.</summary>
internal static class NameGrammar
{
    public static readonly Parser<Token, string> Name = Terminal(next => next[0].IsName);

    public static readonly Parser<Token, string> Label = Terminal(next => next[0].IsLabel);

    public static readonly Parser<Token, string> NonReserved = Terminal(next => next[0].IsName || next[0].IsFunctionName);

    public static readonly Parser<Token, string> Text = Terminal(next => next[0].Kind == TokenKind.String);

    public static readonly Parser<Token, string> WordOrText = NonReserved.Or(Text);

    public static readonly Parser<Token, int> Integer = Terminal(
        next => next[0].Kind == TokenKind.Integer && int.TryParse(next[0].Text, CultureInfo.InvariantCulture, out _),
        next => int.Parse(next[0].Text, CultureInfo.InvariantCulture));

    public static readonly Parser<Token, string> SignedNumber =
        Map((sign, digits) => sign == "-" ? sign + digits : digits, Keys("+", "-").OrNull(), Terminal(next => next[0].IsNumber));

    public static readonly Parser<Token, string[]> Columns = Name.Tuple();

    public static readonly Parser<Token, string[]> OptionalColumns = Columns.OrEmpty();

    public static readonly Parser<Token, string[]> DottedName = Ahead(next => next[0].IsName).Then(Label.List("."));

    public static readonly Parser<Token, QualifiedName> Qualified = Map(Qualify, Here, DottedName);

    /// <summary>A qualified name whose first part may be any keyword; the caller has checked it.</summary>
    public static readonly Parser<Token, QualifiedName> AnyQualified = Map(Qualify, Here, Label.List("."));

    public static readonly Parser<Token, QualifiedName> FunctionName =
        Ahead(next => next[1].Is(".") ? next[0].IsName : next[0].IsFunctionName).Then(AnyQualified);

    public static readonly Parser<Token, QualifiedName?> OptionalCollation = Clause("collate", Qualified);

    public static readonly Parser<Token, NamedTable> Relation = If(
        next => next[0].Is("only"),
        After("only", Qualified.Or(Qualified.InParentheses())).Select(name => new NamedTable(name, true) { Position = name.Position }),
        Qualified.Before(Has("*")).Select(name => new NamedTable(name) { Position = name.Position }));

    public static readonly Parser<Token, RoleName> Role = Later(() => new Choice<RoleName>()
        .Value("current_user|current_role", new RoleName(RoleKind.CurrentUser))
        .Value("session_user", new RoleName(RoleKind.SessionUser))
        .Else(Map(NamedRole, Here, NonReserved)));

    public static readonly Parser<Token, bool> IfExists = Has("if exists");

    public static readonly Parser<Token, bool> IfNotExists = Has("if not exists");

    public static readonly Parser<Token, bool> Cascade = Either("cascade", "restrict").Otherwise(false);

    /// <summary>A name with no AS before it. DISTRIBUTED may follow the query of CREATE TABLE AS, and is then no alias.</summary>
    public static bool IsBareAlias(Upcoming next) =>
        !(next[0].Is("distributed") && (next[1].Is("by") || next[1].Is("randomly") || next[1].Is("replicated")));

    public static bool EndsStatement(in Token token) => token.Kind == TokenKind.End || token.Is(";");

    public static QualifiedName Builtin(string name, int position = 0) => new("pg_catalog", name) { Position = position };

    public static QualifiedName Qualify(int position, string[] parts) => parts switch
    {
        [var name] => new(null, name) { Position = position },
        [var schema, var name] => new(schema, name) { Position = position },
        [var database, var schema, var name] => new(schema, name, database) { Position = position },
        _ => throw SyntaxErrors.At(position, $"improper qualified name (too many dotted names): {string.Join('.', parts)}"),
    };

    private static RoleName NamedRole(int position, string name) => name switch
    {
        "public" => new RoleName(RoleKind.Public),
        "none" => throw new SqlException(SqlState.ReservedName, "role name \"none\" is reserved").At(position),
        _ => new RoleName(RoleKind.Named, name),
    };
}
