namespace Granary.Engine.Functions;

/// <summary>
/// The states of one aggregate for many groups, numbered from zero. Where a method takes <c>groups</c>, it holds each row's group,
/// or is empty when all rows belong to group zero.
/// </summary>
public abstract class Accumulator
{
    /// <summary>Makes sure that this many groups exist. It is called before each batch, so it grows geometrically.</summary>
    public abstract void Reserve(int groupCount);

    /// <summary>Adds rows. The columns may have any form, and NULLs. Their arrays may be used again afterwards.</summary>
    public abstract void Add(ReadOnlySpan<int> groups, Column[] arguments, int count);

    /// <summary>The same, for an aggregate that can add a whole part of a batch at once.</summary>
    public virtual void Add(GroupedRows rows, Column[] arguments) => Add(rows.Ids, arguments, rows.Count);

    /// <summary>The results of some groups. More rows may be added afterwards.</summary>
    public abstract Column Results(int start, int count);

    /// <summary>The partial results of some groups, as <see cref="AggregateFunction.StateTypes"/> describes them.</summary>
    public virtual Column[] States(int start, int count) => throw new InvalidOperationException("This aggregate has no partial result.");

    /// <summary>Adds the partial results of another accumulator.</summary>
    public virtual void Merge(ReadOnlySpan<int> groups, Column[] states, int count) =>
        throw new InvalidOperationException("This aggregate has no partial result.");
}
