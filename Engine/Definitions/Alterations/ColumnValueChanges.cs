using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Changes where a column's values come from, and whether they may be NULL.</summary>
internal sealed class ColumnValueChanges(ISession session, TableDef table, bool only)
{
    public async ValueTask SetDefaultAsync(SetColumnDefault action)
    {
        var column = Get(action.Column);
        if (column.Identity != Identity.None || column.Generated is not null)
        {
            throw Refuse(SqlState.SyntaxError, column, column.Generated is null ? "is an identity column" : "is a generated column");
        }

        var value = action.Value is null ? null : await ColumnDefinitions.BindDefaultAsync(session, column, action.Value);
        Change(column, recurses: !only, each => each.Identity == Identity.None ? each with { Default = value } : each);
    }

    public async ValueTask SetNotNullAsync(SetColumnNotNull action)
    {
        var column = Get(action.Column);
        TableDef[] tree = [.. session.Catalog.TreeOf(table)];
        if (only && tree.Skip(1).Any(partition => !action.NotNull || !partition.Columns[partition.FindColumn(column.Name)].NotNull))
        {
            throw new SqlException(SqlState.InvalidTableDefinition, "constraint must be changed in child tables too");
        }

        if (action.NotNull)
        {
            await new KeyConstraints(session, table.Oid, isEmpty: false).RequireAsync(column.Name);
            return;
        }

        bool IsInPrimaryKey(TableDef member) => member.Indexes.Any(index => index.Constraint == IndexConstraint.PrimaryKey
            && index.Parts.Any(part => part.Expression.SameAs(member.ValueOf(member.FindColumn(column.Name)))));
        var isInherited = session.Catalog.Find<TableDef>(table.ParentOid) is { } parent
            && parent.Columns[parent.FindColumn(column.Name)].NotNull;
        var refusal = column.Identity != Identity.None ? Refuse(SqlState.SyntaxError, column, "is an identity column")
            : tree.Any(IsInPrimaryKey) ? new SqlException(SqlState.InvalidTableDefinition, $"column \"{column.Name}\" is in a primary key")
            : isInherited
                ? new SqlException(SqlState.InvalidTableDefinition, $"column \"{column.Name}\" is marked NOT NULL in parent table")
            : null;
        Change(column, recurses: true, each => refusal is null ? each with { NotNull = false } : throw refusal);
    }

    public ValueTask DropExpressionAsync(DropColumnExpression action)
    {
        var column = Get(action.Column);
        if (table.ParentOid != 0)
        {
            throw new SqlException(SqlState.InvalidTableDefinition, "cannot drop generation expression from inherited column");
        }

        if (column is { Generated: not null, IsVirtual: false })
        {
            Change(column, recurses: true, each => each with { Generated = null });
        }
        else
        {
            session.SkipOrThrow(action.IfExists && !column.IsVirtual,
                Refuse(SqlState.ObjectNotInPrerequisiteState, column, "is not a stored generated column"));
        }

        return default;
    }

    public async ValueTask AddIdentityAsync(AddIdentity action)
    {
        var column = Get(action.Column);
        Sequences.RequireInteger(column.Type, "identity column");
        var fault = !column.NotNull ? "must be declared NOT NULL before identity can be added"
            : column.Identity != Identity.None ? "is already an identity column"
            : column.Default is not null || column.Generated is not null ? "already has a default value" : null;
        var added = fault is null
            ? await ColumnDefinitions.WithIdentityAsync(
                session, table, column with { AwaitsAutoIncrement = false },
                action.Identity.Always ? Identity.Always : column.AwaitsAutoIncrement ? Identity.AutoIncrement : Identity.ByDefault,
                action.Identity.Options)
            : throw Refuse(SqlState.ObjectNotInPrerequisiteState, column, fault);
        Change(column, recurses: false, _ => added);
    }

    public async ValueTask AlterIdentityAsync(AlterIdentity action)
    {
        var column = Get(action.Column);
        await Sequences.AlterAsync(session,
            await Sequences.LockOfAsync(session, column.Identity == Identity.None ? throw NoIdentity(column) : column), action.Options);
        if (action.Options.Items.FirstOrDefault(option => option.Name == "generated") is { } generated)
        {
            Change(column, recurses: false, each =>
                each with { Identity = generated.Value == "always" ? Identity.Always : Identity.ByDefault });
        }
    }

    public ValueTask DropIdentityAsync(DropIdentity action)
    {
        var column = Get(action.Column);
        if (column.Identity == Identity.None)
        {
            session.SkipOrThrow(action.IfExists, NoIdentity(column));
            return default;
        }

        Change(column, recurses: false, ColumnDefinitions.WithoutIdentity);
        return Dropping.DropAsync(session, [ObjectAddress.OfRelation(column.SequenceOid)], cascade: false);
    }

    private ColumnDef Get(string name) => table.Columns[table.GetOwnColumn(name)];

    private SqlException Refuse(string state, ColumnDef column, string fault) =>
        new(state, $"column \"{column.Name}\" of relation \"{table.Name}\" {fault}");

    private SqlException NoIdentity(ColumnDef column) => Refuse(SqlState.ObjectNotInPrerequisiteState, column, "is not an identity column");

    private void Change(ColumnDef column, bool recurses, Func<ColumnDef, ColumnDef> change)
    {
        foreach (var member in recurses ? session.Catalog.TreeOf(table) : [table])
        {
            session.Put(member.WithColumn(member.FindColumn(column.Name), change));
        }
    }
}
