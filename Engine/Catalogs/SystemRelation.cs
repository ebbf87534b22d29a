using Granary.Engine.Sessions;

namespace Granary.Engine.Catalogs;

/// <summary>A relation whose rows the gateway computes when it is read, such as <c>pg_class</c>. It is in no stored catalog.</summary>
public sealed record SystemRelation : Relation
{
    /// <summary>Gives batches with all its columns.</summary>
    public required Func<ISession, IAsyncEnumerable<Batch>> Read { get; init; }
}
