using Granary.Engine.Sessions;

namespace Granary.Engine.Catalogs;

/// <summary>A relation whose rows the gateway computes when it is read, such as <c>pg_class</c>. It is in no stored catalog.</summary>
public sealed record SystemRelation : Relation
{
    /// <summary>Gives batches with all its columns.</summary>
    public required Func<ISession, IAsyncEnumerable<Batch>> Read { get; init; }

    /// <summary>
    /// By name: columns that take calls to the shards, and so are computed from a batch only for a query that reads them.
    /// </summary>
    public Dictionary<string, Func<ISession, Batch, ValueTask<Column>>> Measured { get; init; } = [];
}
