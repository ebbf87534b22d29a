using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;

namespace Granary.Engine.Plans;

/// <summary>Where the input has a stored row of a table.</summary>
/// <param name="Table">The table as the statement names it.</param>
/// <param name="Columns">The columns that hold the row's values and, under the hidden ordinals, its place and address.</param>
public sealed record RowSource(TableDef Table, ScanColumn[] Columns)
{
    public ColumnRef this[int ordinal] => Array.Find(Columns, column => column.Ordinal == ordinal)!.Column;

    public RowSource Map(Func<Expr, Expr> map) =>
        this with { Columns = Array.ConvertAll(Columns, column => column with { Column = (ColumnRef)map(column.Column) }) };
}

public sealed record RowLock(RowSource Rows, RowLockMode Mode, LockWait Wait);

/// <summary>
/// Locks the rows that it passes on. A row that has changed is passed on in its new version, if it still meets
/// <paramref name="Recheck"/>. Under a LIMIT it locks one row at a time, so as to lock no more than are returned.
/// </summary>
public sealed record LockRows(PlanNode Input, RowLock[] Locks, Expr? Recheck, bool OneAtATime) : UnaryNode(Input)
{
    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) => this with
    {
        Input = input(Input),
        Locks = Array.ConvertAll(Locks, item => item with { Rows = item.Rows.Map(expression) }),
        Recheck = Recheck.MapOptional(expression),
    };
}

public enum WriteKind
{
    Insert,
    Update,
    Delete,
    Nothing,
}

/// <summary>What to do with the input rows that meet a condition.</summary>
/// <param name="Kind">The change.</param>
/// <param name="Condition">Null for all rows that no earlier action took.</param>
/// <param name="Values">The new row, by the table's ordinals.</param>
public sealed record WriteAction(WriteKind Kind, Expr? Condition, Expr[] Values)
{
    /// <summary>The ordinals that an update assigns.</summary>
    public int[] Assigned { get; init; } = [];

    /// <summary>Values that are computed once for each row, because several of <see cref="Values"/> read them.</summary>
    public Computed[] Shared { get; init; } = [];

    /// <summary>Null unless row policies hold.</summary>
    public RowChecks? Checks { get; init; }

    public WriteAction Map(Func<Expr, Expr> map) => this with
    {
        Condition = Condition.MapOptional(map),
        Values = Array.ConvertAll(Values, value => map(value)),
        Shared = Computed.Map(Shared, map),
        Checks = Checks is null ? null : Checks with { Old = RowCheck.Map(Checks.Old, map), New = RowCheck.Map(Checks.New, map) },
    };
}

/// <summary>
/// ON CONFLICT. The update reads the stored row as <paramref name="Existing"/> and the refused one as <paramref name="Excluded"/>.
/// </summary>
public sealed record ConflictAction(int[]? IndexOids, ColumnRef[] Existing, ColumnRef[] Excluded, WriteAction? Update);

/// <summary>A condition that written rows must meet: that of a view WITH CHECK OPTION. It reads <see cref="Modify.Written"/>.</summary>
public sealed record ViewCheck(string View, Expr Condition);

/// <summary>INSERT, UPDATE, DELETE or MERGE. Its output is the RETURNING list, which reads the input and <see cref="Written"/>.</summary>
public sealed record Modify(PlanNode Input, TableDef Table, WriteAction[] Actions) : UnaryNode(Input)
{
    /// <summary>The rows to update or delete. In a MERGE they are NULL where the source has no match.</summary>
    public RowSource? Target { get; init; }

    /// <summary>What a row must still meet after another transaction has changed it.</summary>
    public Expr? Recheck { get; init; }

    public ConflictAction? OnConflict { get; init; }

    public bool IsMerge { get; init; }

    /// <summary>The inserted or updated row by ordinal, then the oid of its leaf.</summary>
    public ColumnRef[] Written { get; init; } = [];

    public ViewCheck[] ViewChecks { get; init; } = [];

    public Computed[] Returning { get; init; } = [];

    public override ColumnRef[] Output() => Array.ConvertAll(Returning, item => item.Column);

    public override IEnumerable<ColumnRef> Locals() =>
    [
        .. Written, .. OnConflict?.Existing ?? [], .. OnConflict?.Excluded ?? [],
        .. Actions.Append(OnConflict?.Update).SelectMany(action => action?.Shared ?? []).Select(shared => shared.Column),
    ];

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) => this with
    {
        Input = input(Input),
        Actions = Array.ConvertAll(Actions, action => action.Map(expression)),
        Target = Target?.Map(expression),
        Recheck = Recheck.MapOptional(expression),
        OnConflict = OnConflict is null ? null : OnConflict with { Update = OnConflict.Update?.Map(expression) },
        ViewChecks = Array.ConvertAll(ViewChecks, check => check with { Condition = expression(check.Condition) }),
        Returning = Computed.Map(Returning, expression),
    };
}
