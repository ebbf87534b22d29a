namespace Granary.Sql.Grammar;

/// <summary>Kinds and names of objects, and the statements that treat all kinds alike.</summary>
internal static class ObjectGrammar
{
    /// <summary>The kinds of object that PostgreSQL has and Granary has not.</summary>
    public const string MissingKinds = "access method|cast|conversion|event trigger|foreign data wrapper|foreign table|large object|"
        + "operator class|operator family|operator|procedural language|publication|rule|server|statistics|subscription|text search|"
        + "transform|user mapping for|user mapping if";

    /// <summary>Every kind but the parts of tables and domains.</summary>
    public static readonly Parser<Token, ObjectKind> Kind =
        Kinds([.. System.Enum.GetValues<ObjectKind>().Except([ObjectKind.Column, ObjectKind.Constraint, ObjectKind.DomainConstraint])])
            .Value("user|group", ObjectKind.Role);

    public static Choice<ObjectKind> Kinds(params ObjectKind[] kinds) => kinds.Aggregate(new Choice<ObjectKind>(), (choice, kind) =>
        choice.Value(kind == ObjectKind.MaterializedView ? "materialized view" : kind.ToString().ToLowerInvariant(), kind));

    public static Parser<Token, ObjectName> NameOf(ObjectKind kind) => kind switch
    {
        ObjectKind.Function or ObjectKind.Procedure or ObjectKind.Routine => Map(
            (name, parameters) => new ObjectName(name) { Parameters = parameters },
            Qualified.Or(FunctionName), RoutineGrammar.Parameter.TupleOrEmpty().OrNull()),
        ObjectKind.Aggregate => Map(
            (name, parameters) => new ObjectName(name) { Parameters = parameters }, FunctionName, RoutineGrammar.AggregateParameters),
        ObjectKind.Type or ObjectKind.Domain => TypeGrammar.Type.Select(type =>
            new ObjectName(type.IsArray ? type.Name with { Name = "_" + type.Name.Name } : type.Name)),
        ObjectKind.Trigger or ObjectKind.Policy or ObjectKind.Constraint => Map(Part, Name, After("on", Qualified)),
        ObjectKind.Column => Map(
            (position, parts) => parts.Length > 1
                ? Part(parts[^1], Qualify(position, parts[..^1]))
                : throw SyntaxErrors.At(position, "column name must be qualified"),
            Here, DottedName),
        ObjectKind.Role => Role.Select(role => role.Kind == RoleKind.Named
            ? Unqualified(role.Name)
            : throw new SqlException(SqlState.InvalidParameterValue, "cannot use special role specifier here")),
        ObjectKind.Schema or ObjectKind.Database or ObjectKind.Tablespace or ObjectKind.Tablegroup or ObjectKind.Extension
            or ObjectKind.Language => Name.Select(Unqualified),
        _ => Qualified.Select(name => new ObjectName(name)),
    };

    public static ObjectName Unqualified(string name) => new(new QualifiedName(null, name));

    public static ObjectName Part(string name, QualifiedName parent) => Unqualified(name) with { Parent = parent };

    public static Parser<Token, Statement> Drop() => new Choice<Statement>()
        .On("owned by", Map((roles, cascade) => new DropOwned(roles, cascade), Role.List(), Cascade))
        .Refuse(MissingKinds, "DROP ")
        .Else(
            from kind in Kind
            from concurrently in kind == ObjectKind.Index ? Has("concurrently") : Always(false)
            from ifExists in IfExists
            from names in NameOf(kind).List()
            from force in kind == ObjectKind.Database ? Noise("with", Key("force").Tuple()).OrNull() : Always<string[]?>(null)
            from cascade in Cascade
            select new Drop(kind, names, ifExists, cascade) { Concurrently = concurrently, Force = force is not null });

    public static Parser<Token, Statement> Comment() => new Choice<Statement>()
        .Refuse(MissingKinds, "COMMENT ON ")
        .Else(
            from kind in If(
                next => next[0].Is("constraint") && next[3].Is("domain") && next[4].IsName && !next[4].Is("is"),
                Key("constraint").ThenReturn(ObjectKind.DomainConstraint),
                Kind.Or(Kinds(ObjectKind.Column, ObjectKind.Constraint)))
            from target in kind == ObjectKind.DomainConstraint ? Map(Part, Name, After("on domain", Qualified)) : NameOf(kind)
            from text in After("is", Key("null").ThenReturn<string?>(null).Or(Text!))
            select new Comment(kind, target, text));
}
