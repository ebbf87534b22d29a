using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class CreateCompositeCommand : ActionCommand<CreateComposite>
{
    /// <summary>
    /// ALTER TYPE. Stored values keep their fields by position, so one can be added at any time, and removed only while none is stored.
    /// </summary>
    public static async ValueTask AlterAsync(ISession session, AlterTable statement)
    {
        foreach (var action in statement.Actions)
        {
            var type = await UserTypeObjects.LockAsync(session, statement.Table.Name, ObjectKind.Type);
            if (type.Shape is not null)
            {
                throw new SqlException(SqlState.WrongObjectType, $"\"{type.Name}\" is not a composite type");
            }

            if (action is not AddColumn && UserTypeObjects.UsersOf(session, type).OfType<TableDef>().FirstOrDefault() is { } user)
            {
                throw new SqlException(SqlState.FeatureNotSupported,
                    $"cannot alter type \"{type.Name}\" because table \"{user.Name}\" uses it");
            }

            var changed = action switch
            {
                AddColumn add => type with { Columns = [.. type.Columns, Attribute(session, add.Column.Name, add.Column.Type!)] },
                DropColumn { IfExists: true } drop when type.FindColumn(drop.Column) < 0 => type,
                DropColumn drop when type.GetOwnColumn(drop.Column) is var gone =>
                    type with { Columns = [.. type.Columns.Where((_, i) => i != gone)] },
                SetColumnType set => type.WithColumn(type.GetOwnColumn(set.Column), _ => Attribute(session, set.Column, set.Type)),
                _ => throw SqlException.NotSupported("this change to a type"),
            };
            await StoreAsync(session, changed);
        }
    }

    protected override CommandTraits Traits(CreateComposite statement) => new("CREATE TYPE");

    protected override async ValueTask ExecuteAsync(CreateComposite statement, ISession session)
    {
        var type = await UserTypeObjects.NewAsync(session, statement.Name);
        var attributes = statement.Attributes.Select(field => Attribute(session, field.Name, field.Type));
        await StoreAsync(session, type with { Columns = [.. attributes] });
    }

    private static ColumnDef Attribute(ISession session, string name, TypeName typeName)
    {
        var (type, modifier) = Names.ResolveType(session, typeName);
        return new ColumnDef(name, type, modifier);
    }

    private static ValueTask StoreAsync(ISession session, TypeDef type)
    {
        ColumnDefinitions.Check(type.Columns);
        return Serialization.TreeCodec.WithType(type, type.Type) is null
            ? UserTypeObjects.ReplaceAsync(session, type)
            : throw new SqlException(SqlState.InvalidTableDefinition, $"composite type {type.Name} cannot be made a member of itself");
    }
}
