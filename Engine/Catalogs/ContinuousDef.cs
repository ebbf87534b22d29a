using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Catalogs;

/// <summary>The aggregation that a continuous view keeps up. Its expressions name the table's columns by ordinal.</summary>
public sealed record ContinuousDef(int TableOid, Expr? Filter, Expr[] Keys, AggregateCall[] Calls)
{
    /// <summary>The ordinal, in the state table, of the oid of the leaf whose rows a row of it stands for.</summary>
    public const int Leaf = 0;

    /// <summary>The ordinal of the mark that says: rows of this leaf and group were removed, so its partial results do not hold.</summary>
    public const int IsStale = 1;

    /// <summary>The ordinal of the first key. The partial results of each call follow the keys.</summary>
    public const int FirstKey = 2;

    /// <summary>The table of partial results. Writers only add rows to it, so they never wait for each other.</summary>
    public int StateOid { get; init; }

    public IEnumerable<Expr> Expressions() =>
        Keys.Concat(Calls.SelectMany(call => call.Arguments.Append(call.Filter))).Append(Filter).OfType<Expr>();
}
