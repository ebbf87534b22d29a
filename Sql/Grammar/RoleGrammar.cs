using static Granary.Sql.Grammar.OptionGrammar;

namespace Granary.Sql.Grammar;

/// <summary>Roles and row policies.</summary>
internal static class RoleGrammar
{
    private static readonly string[] Attributes = ["superuser", "createdb", "createrole", "inherit", "login", "replication", "bypassrls"];

    private static readonly Parser<Token, string> NewName = Map(
        (position, role) => role.Kind switch
        {
            RoleKind.Named => role.Name,
            RoleKind.Public => throw new SqlException(SqlState.ReservedName, "role name \"public\" is reserved").At(position),
            _ => throw new SqlException(
                SqlState.ReservedName,
                $"{(role.Kind == RoleKind.CurrentUser ? "CURRENT_USER" : "SESSION_USER")} cannot be used as a role name here")
                .At(position),
        },
        Here, Role);

    private static readonly Parser<Token, Option[]> Options = Noise("with", Sequence(Attributes
        .Aggregate(new Choice<Option>(), (choice, name) => choice.Value(name, Switch(name)).Value("no" + name, Switch(name, on: false)))
        .On("password|encrypted password", Valued("password", Text))
        .Value("password null", new Option("password", null))
        .Refuse("unencrypted password")
        .On("connection limit", Valued("connection_limit", SignedNumber))
        .On("sysid", Valued("sysid", SignedNumber))
        .On("valid until", Valued("valid_until", Text))
        .On("in role|in group", Listed("in_role", NonReserved.List()))
        .On("role|user", Listed("role", NonReserved.List()))
        .On("admin", Listed("admin", NonReserved.List()))
        .Else(Map(Option (position, word) => throw SyntaxErrors.At(position, $"unrecognized role option \"{word}\""), Here, Name))))
        .Select(WithoutRepeats);

    private static readonly Parser<Token, RoleName[]> PolicyRoles = ListClause("to", Role.List());

    private static readonly Parser<Token, StoredExpression?> Using = Clause("using", IndexGrammar.Condition);

    private static readonly Parser<Token, StoredExpression?> Check = Clause("with check", IndexGrammar.Condition);

    public static Parser<Token, CreateRole> Create(bool login) => Map(
        (name, options) =>
            new CreateRole(name, login && !options.Any(option => option.Name == "login") ? [.. options, Switch("login")] : options),
        NewName, Options);

    public static Parser<Token, Statement> Alter() => After("all", Setting(null)).Or(Role.Bind(role => new Choice<Statement>()
        .On("rename to", NewName.Select(name => new Rename(ObjectKind.Role, ObjectGrammar.Unqualified(role.Name), name, IfExists: false)))
        .At("set|reset|in database", Setting(role))
        .At("add user|drop user", Map(
            (isGrant, members) =>
                new GrantRole(isGrant, [role.Name], members, AdminOption: false, null, Cascade: false) { IsAlteration = true },
            Either("add user", "drop user"), Role.List()))
        .Else(Options.Select(options => new AlterRole(role, options)))));

    public static Parser<Token, CreatePolicy> CreatePolicy() => Map(
        (name, table, permissive, command, roles, visible, check) =>
            new CreatePolicy(name, table, permissive, command, roles, visible, check),
        Name,
        After("on", Qualified),
        Either("as permissive", "as restrictive").Otherwise(true),
        After("for", Keys("all", "select", "insert", "update", "delete")).Otherwise("all"),
        PolicyRoles, Using, Check);

    public static Parser<Token, AlterPolicy> AlterPolicy(string name, QualifiedName table) =>
        Map((roles, visible, check) => new AlterPolicy(name, table, roles, visible, check), PolicyRoles, Using, Check);

    private static Parser<Token, Statement> Setting(RoleName? role) => Map(
        Statement (database, setting) => new AlterDefaultSetting(role, database, setting),
        Clause("in database", Name), SettingGrammar.SetOrReset);
}
