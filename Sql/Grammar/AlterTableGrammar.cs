namespace Granary.Sql.Grammar;

/// <summary>The actions of ALTER TABLE, and those that domains and composite types share with it.</summary>
internal static class AlterTableGrammar
{
    private static readonly Parser<Token, DropColumn> DropColumn =
        Map((ifExists, name, cascade) => new DropColumn(name, ifExists, cascade), IfExists, Name, Cascade);

    private static readonly Parser<Token, AddConstraint> AddConstraint =
        ConstraintGrammar.OfTable.Select(constraint => new AddConstraint(constraint));

    private static readonly Parser<Token, AddColumn> AddColumn =
        Map((ifNotExists, column) => new AddColumn(column, ifNotExists), IfNotExists, ConstraintGrammar.Column());

    public static readonly Parser<Token, AlterAction> Action = ConstraintActions(new Choice<AlterAction>())
        .On("add", If(ConstraintGrammar.StartsTableConstraint, AddConstraint.Cast<AlterAction>(), AddColumn.Cast<AlterAction>()))
        .On("add column", AddColumn)
        .On("drop|drop column", DropColumn)
        .On("alter|alter column", Name.Bind(OfColumn))
        .On("alter constraint", Map(
            (name, timing) => new AlterConstraint(name, timing.Deferrable, timing.Deferred), Name, ConstraintGrammar.Deferral))
        .At("set (|reset (", Map(
            (reset, options, cascade) => new SetTableOptions(options, reset, cascade),
            Either("reset", "set"), OptionGrammar.Assigned, Has("cascade")))
        .On("set", PartitionGrammar.Distribution.Select(distribution => new SetDistribution(distribution)))
        .On("set tablespace", Name.Select(name => new SetTablespace(name)))
        .On("set access method", Name.Select(name => new SetAccessMethod(name)))
        .Value("set logged", new SetLogged(true))
        .Value("set unlogged", new SetLogged(false))
        .Value("set without oids", new SetTableOptions([], Reset: false, Cascade: false))
        .Value("set without cluster", new ClusterOn(null))
        .On("cluster on", Name.Select(index => new ClusterOn(index)))
        .Value("expand table", new ExpandTable())
        .On("owner to", Role.Select(owner => new SetTableOwner(owner)))
        .On("enable trigger", Firing(TriggerFiring.Origin))
        .On("enable always trigger", Firing(TriggerFiring.Always))
        .On("enable replica trigger", Firing(TriggerFiring.Replica))
        .On("disable trigger", Firing(TriggerFiring.Disabled))
        .Value("enable row level security", new SetRowSecurity(true))
        .Value("disable row level security", new SetRowSecurity(false))
        .Value("force row level security", new ForceRowSecurity(true))
        .Value("no force row level security", new ForceRowSecurity(false))
        .At("inherit|no inherit", Map((inherit, parent) => new SetInheritance(parent, inherit), Either("inherit", "no inherit"), Qualified))
        .On("of", Qualified.Select(type => new SetOfType(type)))
        .Value("not of", new SetOfType(null))
        .On("replica identity", Keys("default", "full", "nothing").Select(kind => new SetReplicaIdentity(kind, null)))
        .On("replica identity using index", Name.Select(index => new SetReplicaIdentity("index", index)))
        .On("attach partition", Map((name, bound) => new AttachPartition(name, bound), Qualified, PartitionGrammar.Bound))
        .On("detach partition", Map(
            (name, mode) => new DetachPartition(name, mode == "concurrently", mode == "finalize"),
            Qualified, Keys("concurrently", "finalize").OrNull()))
        .Refuse("enable rule|enable always rule|enable replica rule|disable rule|depends on extension|no depends on extension|options");

    public static readonly Parser<Token, AlterAction> DomainAction = ConstraintActions(DefaultActions("")).On("add", AddConstraint);

    public static readonly Parser<Token, AlterAction> AttributeAction = new Choice<AlterAction>()
        .On("add attribute", AddColumn.Before(Cascade))
        .On("drop attribute", DropColumn)
        .On("alter attribute", Name.Bind(name => Keys("type", "set data type").Then(NewType(name))).Before(Cascade));

    private static Choice<AlterAction> ConstraintActions(Choice<AlterAction> others) => others
        .On("drop constraint", Map((ifExists, name, cascade) => new DropConstraint(name, ifExists, cascade), IfExists, Name, Cascade))
        .On("validate constraint", Name.Select(name => new ValidateConstraint(name)));

    private static Choice<AlterAction> DefaultActions(string column) => new Choice<AlterAction>()
        .On("set default", AnyExpression.Stored().Select(value => new SetColumnDefault(column, value)))
        .Value("drop default", new SetColumnDefault(column, null))
        .Value("set not null", new SetColumnNotNull(column, true))
        .Value("drop not null", new SetColumnNotNull(column, false));

    private static Parser<Token, AlterAction> OfColumn(string column) => DefaultActions(column)
        .On("type|set data type", NewType(column))
        .On("drop expression", IfExists.Select(ifExists => new DropColumnExpression(column, ifExists)))
        .On("drop identity", IfExists.Select(ifExists => new DropIdentity(column, ifExists)))
        .On("add generated", ConstraintGrammar.Identity.Select(identity => new AddIdentity(column, identity)))
        .At("set statistics|set storage|set compression", Map(
            (name, value) => new SetColumnOptions(column, [new(name, value)], Reset: false), After("set", Label), Label.Or(SignedNumber)))
        .At("set (|reset (",
            Map((reset, options) => new SetColumnOptions(column, options, reset), Either("reset", "set"), OptionGrammar.Assigned))
        .At("set|restart", OptionGrammar.Sequence(new Choice<Option>()
                .On("set generated",
                    ConstraintGrammar.AlwaysOrByDefault.Select(always => new Option("generated", always ? "always" : "default")))
                .On("set", SequenceGrammar.Item)
                .At("restart", SequenceGrammar.Item))
            .Select(options => new AlterIdentity(column, new SequenceOptions(null, OptionGrammar.WithoutRepeats(options)))));

    private static Parser<Token, SetColumnType> NewType(string column) => Map(
        (type, collation, conversion) => new SetColumnType(column, type, collation, conversion),
        TypeGrammar.Type, OptionalCollation, Clause("using", AnyExpression.Stored()));

    private static Choice<SetTriggerFiring> Firing(TriggerFiring firing) => new Choice<SetTriggerFiring>()
        .Value("all", new SetTriggerFiring(null, UserOnly: false, firing))
        .Value("user", new SetTriggerFiring(null, UserOnly: true, firing))
        .Else(Name.Select(name => new SetTriggerFiring(name, UserOnly: false, firing)));
}
