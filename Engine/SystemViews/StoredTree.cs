namespace Granary.Engine.SystemViews;

/// <summary>
/// A value of type <c>pg_node_tree</c>. It names an expression of the catalog, which <c>pg_get_expr</c> then prints for its caller.
/// The number is a column's ordinal, a constraint's oid, or 1 for a policy's check.
/// </summary>
internal sealed record StoredTree(StoredTreeKind Kind, int Oid, int Number = 0)
{
    public static StoredTree Parse(string text) => text.Trim('{', '}').Split(' ') is [var word, var first, var second]
        && Enum.TryParse<StoredTreeKind>(word, out var kind) && int.TryParse(first, out var oid) && int.TryParse(second, out var number)
        ? new StoredTree(kind, oid, number)
        : throw new SqlException(SqlState.InvalidTextRepresentation, $"invalid expression tree \"{text}\"");

    public override string ToString() => $"{{{Kind} {Oid} {Number}}}";
}

internal enum StoredTreeKind
{
    Default,
    Check,
    IndexKeys,
    IndexPredicate,
    PartitionKeys,
    PartitionBound,
    Policy,
}
