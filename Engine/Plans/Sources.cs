using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;

namespace Granary.Engine.Plans;

/// <summary>A column that a scan gives, by its ordinal in the table or one of the hidden ordinals.</summary>
public sealed record ScanColumn(ColumnRef Column, int Ordinal)
{
    public const int TableOid = -3;

    /// <summary>The shard's number less one.</summary>
    public const int Segment = -4;
}

/// <summary>What a partition's bound says about a column of the scanned table.</summary>
public sealed record PartitionFence(int Ordinal, SqlType Type, PartitionBound Bound);

/// <summary>
/// An index and the conditions of the scan's filter that limit it: equalities on its first parts, then limits on the next.
/// </summary>
public sealed record IndexAccess(IndexDef Index, Expr[][] Conditions, bool Backward)
{
    /// <summary>How many parts are limited to single values, or to lists of them.</summary>
    public int Equalities => Conditions.Count(conditions =>
        Array.Exists(conditions, condition => condition is not Comparison { Op: not CompareOp.Equal }));

    public bool FindsOneRow => Index.IsUnique && Conditions.Length == Index.Parts.Length && Array.TrueForAll(Conditions, FixesOneValue);

    public static bool FixesOneValue(Expr[] conditions) =>
        Array.Exists(conditions, condition => condition is Comparison { Op: CompareOp.Equal });
}

/// <summary>A table that holds rows of the scanned one.</summary>
/// <param name="Table">The leaf.</param>
/// <param name="Ordinals">The leaf's ordinal for each of the scanned table's, if they differ.</param>
/// <param name="Fences">Its bounds and those of its ancestors.</param>
public sealed record ScanLeaf(TableDef Table, int[]? Ordinals, PartitionFence[] Fences)
{
    public IndexAccess? Access { get; init; }

    /// <summary>The sparse index whose ranges limit the scan, if it has no <see cref="Access"/>.</summary>
    public IndexDef? Sparse { get; init; }

    public int OrdinalOf(int ordinal) => Ordinals is null || ordinal < 0 ? ordinal : Ordinals[ordinal];
}

/// <summary>A read in the order of the sort key, of whose columns those at <paramref name="Positions"/> in the scan may vary.</summary>
public sealed record ScanOrder(SortedRead Read, int[] Positions);

public sealed record TableScan(TableDef Table, string Alias, ScanColumn[] Columns, ScanLeaf[] Leaves) : PlanNode
{
    public Expr? Filter { get; init; }

    /// <summary>How many of the last <see cref="Columns"/> only the filter reads.</summary>
    public int FilterOnly { get; init; }

    /// <summary>Whether parallel workers take its blocks in turn.</summary>
    public bool IsShared { get; init; }

    /// <summary>Whether each parallel worker reads whole buckets.</summary>
    public bool ByBuckets { get; init; }

    public ScanOrder? Order { get; init; }

    public SeriesRead? Series { get; init; }

    /// <summary>What the aggregate above it takes in the place of a range's rows.</summary>
    public SummaryRead? Summaries { get; init; }

    /// <summary>The number of leaves before any was pruned.</summary>
    public int AllLeaves { get; init; }

    public override ColumnRef[] Output() => Array.ConvertAll(Columns[..^FilterOnly], column => column.Column);

    public override IEnumerable<ColumnRef> Locals() => Columns[^FilterOnly..].Select(column => column.Column);

    public SortKey[] OrderKeys() => Array.ConvertAll(Order?.Positions ?? [], position =>
        new SortKey(Columns[position].Column, new SortOrder(Order!.Read.Backward, Order.Read.Backward)));

    public ScanColumn? Find(Expr expr) => expr is ColumnRef read ? Array.Find(Columns, column => column.Column.Id == read.Id) : null;

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) =>
        this with { Filter = Filter.MapOptional(expression) };
}

public sealed record SystemScan(SystemRelation Relation, ScanColumn[] Columns) : PlanNode
{
    /// <summary>Only a hint: a filter above the scan still tests it.</summary>
    public SystemKey? Key { get; init; }

    public override ColumnRef[] Output() => Array.ConvertAll(Columns, column => column.Column);

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) =>
        Key is null ? this : this with { Key = Key with { Value = expression(Key.Value) } };
}

/// <summary>The value that a column has in all the rows that are wanted.</summary>
public sealed record SystemKey(int Ordinal, Expr Value);

public sealed record ValuesScan(ColumnRef[] Columns, Expr[][] Tuples) : PlanNode
{
    /// <summary>One row of no columns.</summary>
    public static ValuesScan Unit { get; } = new([], [[]]) { Rows = 1 };

    public override ColumnRef[] Output() => Columns;

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) =>
        this with { Tuples = Array.ConvertAll(Tuples, tuple => Array.ConvertAll(tuple, value => expression(value))) };
}

/// <summary>Reads the rows that an enclosing step keeps in a variable: a common table, or a recursion's last round.</summary>
public sealed record BufferScan(Expr Buffer, string Name, ScanColumn[] Columns) : PlanNode
{
    public override ColumnRef[] Output() => Array.ConvertAll(Columns, column => column.Column);

    public override PlanNode Map(Func<PlanNode, PlanNode> input, Func<Expr, Expr> expression) => this with { Buffer = expression(Buffer) };
}
