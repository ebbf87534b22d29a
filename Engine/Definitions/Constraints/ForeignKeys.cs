using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Engine.Writing;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Binds foreign keys, and checks the rows that a table has against one.</summary>
internal static class ForeignKeys
{
    public static async ValueTask<ForeignKeyDef> BindAsync(ISession session, int tableOid, ForeignKeyConstraint syntax)
    {
        const string Where = " referenced in foreign key constraint";
        var parent = await session.LockTableAsync(syntax.Table, LockMode.ShareRowExclusive, Privileges.References);
        var table = session.Table(tableOid);
        if (table.IsTemporary != parent.IsTemporary || (parent.IsUnlogged && !table.IsUnlogged))
        {
            var life = table.IsTemporary ? "temporary" : "permanent";
            throw new SqlException(SqlState.InvalidTableDefinition, $"constraints on {life} tables may reference only {life} tables");
        }

        int[] columns = [.. syntax.Columns.Select(name => table.GetColumn(name, Where))];
        int[] cleared = [.. syntax.OnDelete.Columns.Select(name => table.GetColumn(name, Where))];
        if (cleared.Except(columns).ToArray() is [var stray, ..])
        {
            throw new SqlException(
                SqlState.InvalidColumnReference,
                $"column \"{table.Columns[stray].Name}\" referenced in ON DELETE SET action must be part of foreign key");
        }

        int[] named = [.. syntax.Referenced.Select(name => parent.GetColumn(name, Where))];
        var index = named.Length == 0 ? PrimaryKeyOf(parent) : UniqueIndexOn(parent, named);
        var referenced = named.Length == 0 ? ColumnsOf(index) : named;
        session.RequireOnColumns(Privileges.References, parent, referenced);
        if (referenced.Length != columns.Length)
        {
            throw new SqlException(SqlState.InvalidForeignKey, "number of referencing and referenced columns for foreign key disagree");
        }

        var name = NewNames.ForConstraint(session, table, syntax.Name, syntax.Columns, "fkey");
        var key = new ForeignKeyDef(await session.Transaction.NewOidAsync(), name, columns, parent.Oid, referenced, index.Oid)
        {
            MatchFull = syntax.MatchFull,
            OnUpdate = Enum.Parse<ReferentialAction>(syntax.OnUpdate.Kind.ToString()),
            OnDelete = Enum.Parse<ReferentialAction>(syntax.OnDelete.Kind.ToString()),
            DeleteSetColumns = cleared.Length == 0 ? null : [.. cleared.Distinct()],
            Deferral = KeyConstraints.DeferralOf(syntax.Deferrable, syntax.InitiallyDeferred),
        };
        CheckColumns(table, parent, key);
        return key;
    }

    /// <summary>Fails unless the key's columns can be compared with the parent's, and can take its actions.</summary>
    public static void CheckColumns(TableDef table, TableDef parent, ForeignKeyDef key)
    {
        if (key.ParentColumns.Contains(-1) || key.Columns.Any(ordinal => table.Columns[ordinal].IsVirtual))
        {
            throw SqlException.NotSupported("a foreign key on a virtual column");
        }

        foreach (var (ours, theirs) in key.Columns.Zip(key.ParentColumns, (a, b) => (table.Columns[a], parent.Columns[b])))
        {
            var areKin = (ExprWalk.IsInteger(ours.Type) && ExprWalk.IsInteger(theirs.Type))
                || (TieringOptions.IsTime(ours.Type) && TieringOptions.IsTime(theirs.Type));
            if (!areKin && !Coercion.IsPossible(ours.Type, theirs.Type, CastContext.Implicit))
            {
                throw new SqlException(SqlState.DatatypeMismatch, $"foreign key constraint \"{key.Name}\" cannot be implemented")
                {
                    Detail = $"Key columns \"{ours.Name}\" and \"{theirs.Name}\" are of incompatible types: {ours.Type} and {theirs.Type}.",
                };
            }

            if (ours.Generated is not null && (key.OnUpdate >= ReferentialAction.Cascade || key.OnDelete > ReferentialAction.Cascade))
            {
                var action = key.OnUpdate >= ReferentialAction.Cascade ? "ON UPDATE" : "ON DELETE";
                throw new SqlException(
                    SqlState.SyntaxError, $"invalid {action} action for foreign key constraint containing generated column");
            }
        }
    }

    public static async ValueTask CheckRowsAsync(ISession session, TableDef table, ForeignKeyDef key)
    {
        Expr[] nulls = [.. key.Columns.Select(ordinal => new IsNull(table.Read(ordinal)))];
        var isMixed = new Junction(IsAnd: true, [Conditions.Any(nulls), Conditions.Any(nulls.Select(test => new Not(test)))]);
        var enforcer = new ForeignKey(session.Catalog, table, key);
        if (key.MatchFull && await TableRows.AnyAsync(session, table, isMixed))
        {
            throw enforcer.MixedNulls();
        }

        if (await TableRows.FindOrphanAsync(session, table, key) is { } orphans)
        {
            throw enforcer.Orphaned(orphans, new RunContext(session, default, []));
        }
    }

    /// <summary>The foreign keys that point at a table's rows, each with the table that declares it.</summary>
    public static IEnumerable<(TableDef Child, ForeignKeyDef Key)> Into(Catalog catalog, TableDef table) =>
        catalog.AncestorsOf(table).Append(table)
        .SelectMany(parent => catalog.ReferrersOf(parent).SelectMany(child => child.ForeignKeys
            .Where(key => key.ParentOid == parent.Oid && key.InheritedFrom == 0)
            .Select(key => (child, key))));

    private static int[] ColumnsOf(IndexDef index) => Array.ConvertAll(index.Parts, part => (part.Expression as ColumnRef)?.Id ?? -1);

    private static IndexDef PrimaryKeyOf(TableDef parent) => Immediate(
        parent,
        Array.Find(parent.Indexes, index => index.Constraint == IndexConstraint.PrimaryKey && index.IsValid)
            ?? throw new SqlException(SqlState.UndefinedObject, $"there is no primary key for referenced table \"{parent.Name}\""));

    private static IndexDef UniqueIndexOn(TableDef parent, int[] columns) => columns.Distinct().Count() < columns.Length
        ? throw new SqlException(SqlState.InvalidForeignKey, "foreign key referenced-columns list must not contain duplicates")
        : Immediate(parent, parent.Indexes
            .Where(index => index is { IsUnique: true, IsValid: true, Predicate: null }
                && ColumnsOf(index).Order().SequenceEqual(columns.Order()))
            .MinBy(index => index.Deferral) ?? throw new SqlException(
                SqlState.InvalidForeignKey, $"there is no unique constraint matching given keys for referenced table \"{parent.Name}\""));

    private static IndexDef Immediate(TableDef parent, IndexDef index) => index.Deferral == Deferral.NotDeferrable
        ? index
        : throw new SqlException(
            SqlState.ObjectNotInPrerequisiteState, $"cannot use a deferrable unique constraint for referenced table \"{parent.Name}\"");
}
