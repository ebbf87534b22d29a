using Granary.Engine.Expressions;

namespace Granary.Engine.Catalogs;

public enum PartitionStrategy
{
    Range,
    List,
    Hash,
}

public sealed record PartitionScheme(PartitionStrategy Strategy, Expr[] Keys);

/// <summary>Which rows of its parent a partition holds. Values have the types of the parent's keys.</summary>
public abstract record PartitionBound;

public sealed record DefaultBound : PartitionBound;

public sealed record ListBound(object?[] Values) : PartitionBound;

public sealed record HashBound(int Modulus, int Remainder) : PartitionBound
{
    public bool Holds(ulong hash) => hash % (ulong)Modulus == (ulong)Remainder;
}

/// <summary>From <paramref name="From"/>, inclusive, to <paramref name="To"/>, exclusive.</summary>
public sealed record RangeBound(RangeEdge[] From, RangeEdge[] To) : PartitionBound;

/// <summary>A value, or with <paramref name="Infinity"/> -1 or 1, MINVALUE or MAXVALUE.</summary>
public sealed record RangeEdge(object? Value, int Infinity = 0);
