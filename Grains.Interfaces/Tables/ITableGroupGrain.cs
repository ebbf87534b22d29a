namespace Granary.Grains.Interfaces.Tables;

/// <summary>A tablegroup, by its oid.</summary>
[Repeatable]
public interface ITableGroupGrain : IGrainWithIntegerKey
{
    /// <summary>
    /// Sees to it that the move of all its members is finished, or given up, whatever becomes of the session that began it.
    /// </summary>
    Task WatchMoves();
}
