using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Sessions;

/// <summary>
/// WHERE CURRENT OF. A cursor whose rows are rows of tables also reads their ids, in columns that it does not show. A row keeps its id
/// when it is updated.
/// </summary>
internal static class UpdatableCursors
{
    /// <summary>No client can give a column this name.</summary>
    private const string Hidden = "\0";

    /// <summary>Takes a cursor's name and a table's oid, and gives the id of the cursor's current row of that table.</summary>
    private static readonly AsyncFunction CurrentRow =
        new("current_of", [BuiltinTypes.Text, BuiltinTypes.Integer], BuiltinTypes.BigInt, (given, call) =>
            new(IdIn(call.Session, $"{given[0]}", (int)given[1]!)))
        {
            Volatility = Volatility.Stable,
        };

    public static Statement WithRowIdentities(Statement statement) =>
        statement is Select { GroupBy: [], Having: null, Distinct: false, DistinctOn: [] } select
        && (select.Locking.Count > 0 || select is { From: [NamedTable], OrderBy: [] })
            ? select with
            {
                Items =
                [
                    .. select.Items,
                    .. select.From.SelectMany(AliasesIn)
                        .Where(alias => select.Locking.Count == 0 || LockBinder.Covering(select.Locking, alias) is not null)
                        .Select(alias => new SelectItem(new RowIdentity(alias), Hidden)),
                ],
            }
            : statement;

    /// <summary>Makes a portal the cursor over a statement that has started.</summary>
    public static Portal Open(ISession session, string name, Portal portal, StatementResult result, bool? scrolls)
    {
        var shown = Array.FindAll(result.Columns!, column => column.Name != Hidden);
        session.State<Portals>().Add(name, portal, session);
        portal.Result = new StatementResult(result.Command) { Columns = shown };
        portal.Cursor = new Cursor(session, result.Rows, scrolls)
        {
            Shown = shown.Length < result.Columns!.Length ? Selections.Range(0, shown.Length) : null,
        };
        return portal;
    }

    /// <summary>An array of the table's oid and the row's id; NULL where the query's rows are not the table's.</summary>
    public static Expr Bind(ExpressionBinder binder, RowIdentity identity) =>
        binder.Scope.FindEntry(identity.Alias)?.Rows is { } rows && binder.Scope.Aggregates.Count == 0
            ? new Call(
                ArrayIntrinsics.MakeArray,
                [new Constant((long)binder.Context.Catalog.RootOf(rows.Table).Oid, BuiltinTypes.BigInt), rows[RowBlock.RowId]],
                BuiltinTypes.BigInt.Array!)
            : new Constant(null, BuiltinTypes.BigInt.Array!);

    public static Expr Bind(ExpressionBinder binder, CurrentOf current)
    {
        var context = binder.Context;
        var rows = binder.Scope.Entries[0] is { Relation: TableDef, Rows: { } stored }
            ? stored
            : throw SqlException.NotSupported("WHERE CURRENT OF on a view");
        var name = context.Variables?.Resolve(new ColumnReference([current.Cursor]), isColumn: false) is { } variable
            && variable.Type == BuiltinTypes.RefCursor
            ? variable
            : Constant.Of(current.Cursor);
        var id = new Call(CurrentRow, [name, Constant.Of(context.Catalog.RootOf(rows.Table).Oid)], BuiltinTypes.BigInt);
        return new Comparison(CompareOp.Equal, rows[RowBlock.RowId], id);
    }

    private static IEnumerable<string> AliasesIn(TableReference item) => item switch
    {
        NamedTable table => [table.Alias?.Name ?? table.Name.Name],
        JoinedTable { Alias: null } join => [.. AliasesIn(join.Left), .. AliasesIn(join.Right)],
        _ => [],
    };

    private static object? IdIn(ISession session, string name, int tableOid)
    {
        SqlException Unfit(string why) => new(SqlState.InvalidCursorState, $"cursor \"{name}\" {why}");
        var portal = session.State<Portals>().Get(name, "cursor");
        var row = portal.Depth < 0
            ? throw Unfit("is held from a previous transaction")
            : portal.Cursor?.Current ?? throw Unfit("is not positioned on a row");
        var identities = row.Columns.Skip(portal.Result!.Columns!.Length).Select(column => column.GetValue(0)).OfType<Bytes>()
            .Select(value => ArrayValue.Decode(value).Elements).Where(pair => (long)pair.GetValue(0)! == tableOid);
        return identities.ToArray() is [var only] ? only.GetValue(1)
            : throw Unfit($"is not a simply updatable scan of table \"{session.Table(tableOid).Name}\"");
    }
}

/// <summary>Which stored row a FROM item has. It cannot be written in SQL.</summary>
internal sealed record RowIdentity(string Alias) : Expression;
