using static Granary.Sql.Grammar.OptionGrammar;

namespace Granary.Sql.Grammar;

/// <summary>What follows CREATE, and the objects that are too small for a family of their own.</summary>
internal static class CreateGrammar
{
    public static Parser<Token, Statement> Statement() => Replaceable(orReplace: false)
        .On("or replace", Later<Statement>(() => Replaceable(orReplace: true)))
        .On("index", Later(() => IndexGrammar.Create(unique: false)))
        .On("unique index", Later(() => IndexGrammar.Create(unique: true)))
        .On("schema", Later(Schema))
        .On("database", Later(() => Map((name, options) => new CreateDatabase(name, options), Name, DatabaseOptions())))
        .On("tablespace", Later(Tablespace))
        .On("tablegroup", Later(Tablegroup))
        .On("extension", Later(Extension))
        .On("collation", Later(Collation))
        .On("type", Later(Type))
        .On("domain", Later(Domain))
        .On("role|group", Later(() => RoleGrammar.Create(login: false)))
        .On("user", Later(() => RoleGrammar.Create(login: true)))
        .On("policy", Later(RoleGrammar.CreatePolicy));

    public static Parser<Token, CreateTablegroup> Tablegroup() =>
        Map((name, owner, options) => new CreateTablegroup(name, owner, options), Name, Clause("owner", Role), With);

    public static Parser<Token, Option[]> DatabaseOptions() => Noise("with", Sequence(Map(
        (name, value) => new Option(name, value),
        Key("connection limit").ThenReturn("connection_limit").Or(Name),
        Noise("=", Key("default").ThenReturn<string?>(null).Or(Value!))))).Select(WithoutRepeats);

    private static Choice<Statement> Replaceable(bool orReplace) => new Choice<Statement>()
        .On("function", Later(() => RoutineGrammar.Create(isProcedure: false, orReplace)))
        .On("procedure", Later(() => RoutineGrammar.Create(isProcedure: true, orReplace)))
        .On("aggregate", Later(() => RoutineGrammar.CreateAggregate(orReplace)))
        .On("trigger", Later(() => TriggerGrammar.Create(orReplace, isConstraint: false)))
        .On("constraint trigger", Later(() => TriggerGrammar.Create(orReplace, isConstraint: true)))
        .Refuse(ObjectGrammar.MissingKinds + "|language|trusted language|trusted procedural language|default conversion|assertion",
            "CREATE ")
        .Else(QueryGrammar.TablePersistence.Bind(persistence => Relations(persistence, orReplace)));

    private static Choice<Statement> Relations(Persistence persistence, bool orReplace)
    {
        var relations = new Choice<Statement>()
            .On("view", Later(() => ViewGrammar.Create(persistence, orReplace, recursive: false)))
            .On("recursive view", Later(() => ViewGrammar.Create(persistence, orReplace, recursive: true)));
        return orReplace
            ? relations
            : relations
                .On("table", Later(() => TableGrammar.Create(persistence)))
                .On("sequence", Later(() => SequenceGrammar.Create(persistence)))
                .On("materialized view", Later(() => ViewGrammar.CreateMaterialized(persistence)));
    }

    private static Parser<Token, CreateSchema> Schema() =>
        from ifNotExists in IfNotExists
        from name in Name.OrNull()
        from owner in Clause("authorization", Role).Before(Ahead(next => name is not null || next[-2].Is("authorization")))
        from elements in Ahead(next => next[0].Is("create") || next[0].Is("grant")).Then(AnyStatement).Several().OrEmpty()
        select ifNotExists && elements.Length > 0
            ? throw new SqlException(SqlState.FeatureNotSupported, "CREATE SCHEMA IF NOT EXISTS cannot include schema elements")
            : new CreateSchema(name, owner, ifNotExists, elements);

    private static Parser<Token, CreateTablespace> Tablespace() => Map(
        (name, owner, location, options) => new CreateTablespace(name, owner, location, options),
        Name, Clause("owner", Role), After("location", Text), With);

    private static Parser<Token, CreateExtension> Extension() => Map(
        (ifNotExists, name, options) => new CreateExtension(name, ifNotExists, WithoutRepeats(options)),
        IfNotExists, Name,
        Noise("with", Sequence(new Choice<Option>()
            .On("schema", Valued("schema", Name))
            .On("version", Valued("version", WordOrText))
            .Value("cascade", Switch("cascade")))));

    private static Parser<Token, CreateCollation> Collation() => Map(
        (ifNotExists, name, options) => new CreateCollation(name, ifNotExists, options),
        IfNotExists, Qualified, Assigned.Or(After("from", Qualified).Select(source => new[] { new Option("from", source.ToString()) })));

    private static Parser<Token, Statement> Type() => Qualified.Bind(name => new Choice<Statement>()
        .On("as enum", Text.TupleOrEmpty().Select(labels => new CreateEnumType(name, labels)))
        .On("as", TypeGrammar.TypedName.TupleOrEmpty().Select(attributes => new CreateComposite(name, attributes)))
        .Refuse("as range", "CREATE TYPE ")
        .Else(Ahead(next => next[0].Is("(") || EndsStatement(next[0]))
            .Then(Unsupported<Statement>("CREATE TYPE of a base type"))));

    private static Parser<Token, CreateDomain> Domain() => Map(
        (name, column) => new CreateDomain(name, column.Type!, column.Collation, column.Constraints),
        Qualified, ConstraintGrammar.Qualify(Noise("as", TypeGrammar.Type).Select(type => new ColumnDefinition("", type, []))));
}
