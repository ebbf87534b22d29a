using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Sessions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class CreateEnumCommand : ActionCommand<CreateEnumType>
{
    protected override CommandTraits Traits(CreateEnumType statement) => new("CREATE TYPE");

    protected override async ValueTask ExecuteAsync(CreateEnumType statement, ISession session)
    {
        var (type, labels) = (await UserTypeObjects.NewAsync(session, statement.Name), new List<EnumLabel>());
        foreach (var label in statement.Labels)
        {
            labels.Add(new EnumLabel(await session.Transaction.NewOidAsync(), EnumLabels.RequireNew(labels, label), labels.Count + 1));
        }

        session.Put(type with { Shape = new EnumShape([.. labels]) });
    }
}

internal sealed class AddEnumLabelCommand : ActionCommand<AddEnumLabel>
{
    protected override CommandTraits Traits(AddEnumLabel statement) => new("ALTER TYPE");

    protected override async ValueTask ExecuteAsync(AddEnumLabel statement, ISession session)
    {
        var (type, labels) = await EnumLabels.LockAsync(session, statement.Type);
        if (labels.Exists(label => label.Name == statement.Label))
        {
            session.SkipOrThrow(statement.IfNotExists, EnumLabels.Duplicate(statement.Label));
            return;
        }

        var index = statement.Neighbor is null ? labels.Count : EnumLabels.IndexOf(labels, statement.Neighbor) + (statement.Before ? 0 : 1);
        var (before, after) = (labels.ElementAtOrDefault(index - 1)?.Position, labels.ElementAtOrDefault(index)?.Position);
        var position = ((before + after) / 2) ?? (before + 1) ?? (after - 1) ?? 1;
        if (position == before || position == after)
        {
            throw new SqlException(SqlState.ProgramLimitExceeded, "too many enum labels have been added between the same two");
        }

        var oid = await session.Transaction.NewOidAsync();
        labels.Insert(index, new EnumLabel(oid, EnumLabels.RequireNew(labels, statement.Label), position));
        await UserTypeObjects.ReplaceAsync(session, type with { Shape = new EnumShape([.. labels]) });
    }
}

internal sealed class RenameEnumLabelCommand : ActionCommand<RenameEnumLabel>
{
    protected override CommandTraits Traits(RenameEnumLabel statement) => new("ALTER TYPE");

    protected override async ValueTask ExecuteAsync(RenameEnumLabel statement, ISession session)
    {
        var (type, labels) = await EnumLabels.LockAsync(session, statement.Type);
        var index = EnumLabels.IndexOf(labels, statement.Label);
        labels[index] = labels[index] with { Name = EnumLabels.RequireNew(labels, statement.NewLabel) };
        await UserTypeObjects.ReplaceAsync(session, type with { Shape = new EnumShape([.. labels]) });
    }
}

internal static class EnumLabels
{
    public static async ValueTask<(TypeDef Type, List<EnumLabel> Labels)> LockAsync(ISession session, QualifiedName name) =>
        await UserTypeObjects.LockAsync(session, name, ObjectKind.Type) is { Shape: EnumShape shape } type
            ? (type, [.. shape.Labels])
            : throw new SqlException(SqlState.WrongObjectType, $"{name} is not an enum");

    public static SqlException Duplicate(string label) => new(SqlState.DuplicateObject, $"enum label \"{label}\" already exists");

    public static string RequireNew(List<EnumLabel> labels, string label) =>
        Identifiers.Truncate(label) != label
            ? throw new SqlException(SqlState.InvalidName, $"invalid enum label \"{label}\"")
            {
                Detail = "Labels must be 63 bytes or less.",
            }
            : labels.Exists(known => known.Name == label) ? throw Duplicate(label) : label;

    public static int IndexOf(List<EnumLabel> labels, string label) => labels.FindIndex(known => known.Name == label) is >= 0 and var index
        ? index
        : throw new SqlException(SqlState.InvalidParameterValue, $"\"{label}\" is not an existing enum label");
}
