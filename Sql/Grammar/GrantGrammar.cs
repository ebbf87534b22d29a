namespace Granary.Sql.Grammar;

/// <summary>GRANT, REVOKE and default privileges.</summary>
internal static class GrantGrammar
{
    public static readonly Parser<Token, Statement> Statement = Later(() =>
        from head in Heading()
        from statement in After("on", Target()).Bind(target => OfObjects(head, target)).Cast<Statement>().Or(OfRoles(head))
        select statement);

    private static readonly Parser<Token, RoleName[]> Grantees = Noise("group", Role).List();

    private static readonly Parser<Token, RoleName?> GrantedBy = Clause("granted by", Role);

    private static readonly Parser<Token, ObjectKind> PluralKind = new Choice<ObjectKind>()
        .Value("tables", ObjectKind.Table)
        .Value("sequences", ObjectKind.Sequence)
        .Value("functions", ObjectKind.Function)
        .Value("procedures", ObjectKind.Procedure)
        .Value("routines", ObjectKind.Routine);

    public static Parser<Token, AlterDefaultPrivileges> AlterDefaults()
    {
        var roles = Keys("for role", "for user").Then(Role.List()).OrEmpty();
        var kind = new Choice<ObjectKind>().Value("types", ObjectKind.Type).Value("schemas", ObjectKind.Schema).Else(PluralKind);
        return
            from before in roles
            from schemas in ListClause("in schema", Name.List())
            from after in before.Length == 0 ? roles : Always(before)
            from head in Heading()
            from objects in After("on", kind)
            from action in OfObjects(head, new Objects(objects, AllInSchema: false, []))
            select new AlterDefaultPrivileges(after, schemas, action);
    }

    private static Parser<Token, Head> Heading() =>
        from isGrant in Either("grant", "revoke")
        from option in isGrant ? Always<string?>(null) : Keys("grant option for", "admin option for").OrNull()
        from privileges in Map(
            (name, columns) => new PrivilegeName(name, columns),
            OneOf(Key("all").Before(Has("privileges")), Keys("select", "references", "create", "alter system"), Name), OptionalColumns)
                .List()
        select new Head(isGrant, option is not null, privileges);

    private static Parser<Token, Objects> Target()
    {
        var kind = ObjectGrammar.Kinds(
            ObjectKind.Table, ObjectKind.Sequence, ObjectKind.Function, ObjectKind.Procedure, ObjectKind.Routine, ObjectKind.Database,
            ObjectKind.Domain, ObjectKind.Language, ObjectKind.Schema, ObjectKind.Tablespace, ObjectKind.Type)
            .Refuse("foreign data wrapper|foreign server|large object|parameter", "a privilege on a ")
            .Otherwise(ObjectKind.Table);

        // A table may be named as a kind is: GRANT SELECT ON domain TO …
        var named = If(next => next[1].IsName || next[1].IsFunctionName, kind, Always(ObjectKind.Table))
            .Bind(chosen => ObjectGrammar.NameOf(chosen).List(), (chosen, names) => new Objects(chosen, AllInSchema: false, names));
        var all = Map(
            (chosen, schemas) => new Objects(chosen, AllInSchema: true, schemas),
            After("all", PluralKind), After("in schema", ObjectGrammar.NameOf(ObjectKind.Schema).List()));
        return all.Or(named);
    }

    private static Parser<Token, Grant> OfObjects(Head head, Objects objects) =>
        Tail(head, "with grant option", (grantees, option, grantor, cascade) =>
            new Grant(head.IsGrant, head.Privileges, objects.Kind, objects.AllInSchema, objects.Names, grantees, option, grantor, cascade));

    private static Parser<Token, Statement> OfRoles(Head head) =>
        Tail<Statement>(head, "with admin option", (grantees, option, grantor, cascade) => head.HasColumns
            ? throw new SqlException(SqlState.InvalidGrantOperation, "column names cannot be included in GRANT/REVOKE ROLE")
            : new GrantRole(head.IsGrant, [.. head.Privileges.Select(role => role.Name)], grantees, option, grantor, cascade));

    private static Parser<Token, T> Tail<T>(Head head, string option, Func<RoleName[], bool, RoleName?, bool, T> build) => head.IsGrant
        ? Map(build, After("to", Grantees), Has(option), GrantedBy, Always(false))
        : Map(build, After("from", Grantees), Always(head.OptionOnly), GrantedBy, Cascade);

    private sealed record Head(bool IsGrant, bool OptionOnly, PrivilegeName[] Privileges)
    {
        public bool HasColumns => Privileges.Any(privilege => privilege.Columns.Count > 0);
    }

    private sealed record Objects(ObjectKind Kind, bool AllInSchema, ObjectName[] Names);
}
