using Granary.Engine.Sessions;

namespace Granary.Engine.Catalogs;

/// <summary>A relation whose rows the gateway computes when it is read, such as <c>pg_class</c>. It is in no stored catalog.</summary>
public sealed record SystemRelation : Relation
{
    /// <summary>Gives batches with all its columns. It may leave out what the request does not ask for.</summary>
    public required Func<ISession, SystemRequest, IAsyncEnumerable<Batch>> Read { get; init; }

    /// <summary>
    /// By name: columns that take calls to the shards, and so are computed from a batch only for a query that reads them.
    /// </summary>
    public Dictionary<string, Func<ISession, Batch, ValueTask<Column>>> Measured { get; init; } = [];
}

/// <summary>The columns that a query reads, and a value that one of them has in all the rows that it wants.</summary>
public sealed record SystemRequest(int[] Ordinals, (int Ordinal, object? Value)? Key);
