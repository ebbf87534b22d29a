namespace Granary.Sql.Grammar;

/// <summary>What follows ALTER.</summary>
internal static class AlterGrammar
{
    public static Parser<Token, Statement> Statement() => new Choice<Statement>()
        .On("system", SettingGrammar.SetOrReset.Select(setting => new AlterSystem(setting)))
        .On("default privileges", Later(GrantGrammar.AlterDefaults))
        .On("role|user|group", Later(RoleGrammar.Alter))
        .Refuse(ObjectGrammar.MissingKinds + "|language|table all in|index all in|materialized view all in", "ALTER ")
        .Else(ObjectGrammar.Kind.Bind(kind =>
            kind is ObjectKind.Table or ObjectKind.View or ObjectKind.MaterializedView or ObjectKind.Index or ObjectKind.Sequence
                ? OfRelation(kind)
                : ObjectGrammar.NameOf(kind).Bind(target => OfObject(kind, target))));

    private static Choice<Statement> Common(ObjectKind kind, ObjectName target, bool ifExists) => new Choice<Statement>()
        .On("rename to", Name.Select(name => new Rename(kind, target, name, ifExists)))
        .On("set schema", Name.Select(schema => new SetSchema(kind, target, schema, ifExists)));

    private static Parser<Token, Rename> RenamePart(ObjectKind kind, QualifiedName parent, bool ifExists) =>
        Map((name, newName) => new Rename(kind, ObjectGrammar.Part(name, parent), newName, ifExists), Name, After("to", Name));

    private static Parser<Token, Statement> OfRelation(ObjectKind kind) =>
        from ifExists in IfExists
        from table in Relation
        let actions = AlterTableGrammar.Action.List().Select<Statement>(list => new AlterTable(kind, table, ifExists, list))
        let options = Ahead(next => next[0].IsLabel).Then(SequenceGrammar.Options)
            .Select<Statement>(list => new AlterSequence(table.Name, ifExists, list))
        from statement in Common(kind, new ObjectName(table.Name), ifExists)
            .At("attach partition", kind == ObjectKind.Index ? AttachIndex(table, ifExists) : actions)
            .On("rename constraint", RenamePart(ObjectKind.Constraint, table.Name, ifExists))
            .On("rename|rename column", RenamePart(ObjectKind.Column, table.Name, ifExists))
            .Else(kind == ObjectKind.Sequence ? actions.Or(options) : actions)
        select statement;

    private static Parser<Token, Statement> AttachIndex(NamedTable index, bool ifExists) => After("attach partition", Qualified)
        .Select<Statement>(child => new AlterTable(ObjectKind.Index, index, ifExists, [new AttachPartition(child, null)]));

    private static Choice<Statement> OfObject(ObjectKind kind, ObjectName target)
    {
        var name = target.Name;
        var forms = Common(kind, target, ifExists: false).On("owner to", Role.Select(owner => new AlterOwner(kind, target, owner)));
        return kind switch
        {
            ObjectKind.Function or ObjectKind.Procedure or ObjectKind.Routine => forms.Else(RoutineGrammar.Alter(kind, target)),
            ObjectKind.Policy => forms.Else(RoleGrammar.AlterPolicy(name.Name, target.Parent!)),
            ObjectKind.Type => OfType(forms, name),
            ObjectKind.Domain => forms
                .On("rename constraint", RenamePart(ObjectKind.DomainConstraint, name, ifExists: false))
                .Else(AlterTableGrammar.DomainAction.Select(action => new AlterDomain(name, action))),
            ObjectKind.Tablespace or ObjectKind.Tablegroup => forms.At("set|reset", Map(
                (reset, options) => new AlterOptions(kind, name.Name, options, reset), Either("reset", "set"), OptionGrammar.Assigned)),
            ObjectKind.Database => forms
                .On("set tablespace", Name.Select(space => new AlterOptions(kind, name.Name, [new("tablespace", space)], Reset: false)))
                .At("set|reset", SettingGrammar.SetOrReset.Select(setting => new AlterDefaultSetting(null, name.Name, setting)))
                .Refuse("refresh collation version")
                .Else(CreateGrammar.DatabaseOptions().Select(options => new AlterOptions(kind, name.Name, options, Reset: false))),
            ObjectKind.Extension => forms
                .On("update", OptionGrammar.Sequence(After("to", OptionGrammar.Valued("version", WordOrText)))
                    .Select(options => new AlterOptions(kind, name.Name, options, Reset: false)))
                .Refuse("add|drop", "ALTER EXTENSION "),
            _ => forms,
        };
    }

    private static Choice<Statement> OfType(Choice<Statement> forms, QualifiedName type) => forms
        .On("add value", Map(
            (ifNotExists, label, side, neighbor) => new AddEnumLabel(type, label, ifNotExists, neighbor, side == "before"),
            IfNotExists, Text, Keys("before", "after").OrNull(), If<string?>(next => next[-1].IsLabel, Text!, Always<string?>(null))))
        .On("rename value", Map((label, newLabel) => new RenameEnumLabel(type, label, newLabel), Text, After("to", Text)))
        .On("rename attribute", RenamePart(ObjectKind.Column, type, ifExists: false).Before(Cascade))
        .Refuse("set (", "ALTER TYPE ")
        .Else(AlterTableGrammar.AttributeAction.List()
            .Select(actions => new AlterTable(ObjectKind.Type, new NamedTable(type), IfExists: false, actions)));
}
