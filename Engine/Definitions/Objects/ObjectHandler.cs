using Granary.Engine.Commands;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>
/// Runs the statements that are alike for all objects, for some kinds of them. Every class of this assembly that derives from it is
/// found by its kinds. What a handler leaves out is 0A000.
/// </summary>
internal abstract class ObjectHandler(params ObjectKind[] kinds)
{
    private static readonly Dictionary<ObjectKind, ObjectHandler> ByKind = typeof(ObjectHandler).Assembly.GetTypes()
        .Where(type => !type.IsAbstract && type.IsAssignableTo(typeof(ObjectHandler)))
        .Select(type => (ObjectHandler)Activator.CreateInstance(type)!)
        .SelectMany(handler => handler.Kinds.Select(kind => KeyValuePair.Create(kind, handler)))
        .ToDictionary();

    protected ObjectKind[] Kinds { get; } = kinds;

    public static ObjectHandler For(ObjectKind kind, string verb) => ByKind.GetValueOrDefault(kind) ?? throw Refuse(verb, kind);

    public virtual ValueTask DropAsync(Drop statement, ISession session) => throw Refuse("DROP", statement.Kind);

    public virtual ValueTask RenameAsync(Rename statement, ISession session) => throw Refuse("ALTER", statement.Kind, " RENAME");

    public virtual ValueTask SetSchemaAsync(SetSchema statement, ISession session) => throw Refuse("ALTER", statement.Kind, " SET SCHEMA");

    public virtual ValueTask SetOwnerAsync(AlterOwner statement, ISession session) => throw Refuse("ALTER", statement.Kind, " OWNER");

    public virtual ValueTask SetOptionsAsync(AlterOptions statement, ISession session) =>
        throw Refuse("ALTER", statement.Kind, " with options");

    public virtual ValueTask CommentAsync(Comment statement, ISession session) => throw Refuse("COMMENT ON", statement.Kind);

    private static SqlException Refuse(string verb, ObjectKind kind, string rest = "") =>
        SqlException.NotSupported($"{verb} {kind.Keyword()}{rest}");
}

internal sealed class DropCommand : ActionCommand<Drop>
{
    protected override CommandTraits Traits(Drop statement) => new($"DROP {statement.Kind.Keyword()}")
    {
        StandsAloneAs = statement.Concurrently ? "DROP INDEX CONCURRENTLY"
            : statement.Kind is ObjectKind.Database or ObjectKind.Tablespace ? $"DROP {statement.Kind.Keyword()}" : null,
    };

    protected override ValueTask ExecuteAsync(Drop statement, ISession session) =>
        ObjectHandler.For(statement.Kind, "DROP").DropAsync(statement, session);
}

internal sealed class RenameCommand : ActionCommand<Rename>
{
    protected override CommandTraits Traits(Rename statement) =>
        new($"ALTER {(statement.Kind is ObjectKind.Column or ObjectKind.Constraint ? "TABLE" : statement.Kind.Keyword())}");

    protected override ValueTask ExecuteAsync(Rename statement, ISession session) =>
        ObjectHandler.For(statement.Kind, "ALTER").RenameAsync(statement, session);
}

internal sealed class SetSchemaCommand : ActionCommand<SetSchema>
{
    protected override CommandTraits Traits(SetSchema statement) => new($"ALTER {statement.Kind.Keyword()}");

    protected override ValueTask ExecuteAsync(SetSchema statement, ISession session) =>
        ObjectHandler.For(statement.Kind, "ALTER").SetSchemaAsync(statement, session);
}

internal sealed class AlterOwnerCommand : ActionCommand<AlterOwner>
{
    protected override CommandTraits Traits(AlterOwner statement) => new($"ALTER {statement.Kind.Keyword()}");

    protected override ValueTask ExecuteAsync(AlterOwner statement, ISession session) =>
        ObjectHandler.For(statement.Kind, "ALTER").SetOwnerAsync(statement, session);
}

internal sealed class AlterOptionsCommand : ActionCommand<AlterOptions>
{
    protected override CommandTraits Traits(AlterOptions statement) => new($"ALTER {statement.Kind.Keyword()}");

    protected override ValueTask ExecuteAsync(AlterOptions statement, ISession session) =>
        ObjectHandler.For(statement.Kind, "ALTER").SetOptionsAsync(statement, session);
}

internal sealed class CommentCommand : ActionCommand<Comment>
{
    protected override CommandTraits Traits(Comment statement) => new("COMMENT");

    protected override ValueTask ExecuteAsync(Comment statement, ISession session) =>
        ObjectHandler.For(statement.Kind, "COMMENT ON")
            .CommentAsync(statement.Value is "" ? statement with { Value = null } : statement, session);
}
