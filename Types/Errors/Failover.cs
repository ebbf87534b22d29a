namespace Granary.Types;

/// <summary>The 40001 of a transaction that did nothing wrong: a part of the cluster that it needed has moved or is away.</summary>
public static class Failover
{
    private const string Detail = "The transaction was rolled back by a failover, and can be run again.";

    public static SqlException Error(string reason, Exception? cause = null) =>
        new(SqlState.SerializationFailure, $"could not serialize access because {reason}", cause) { Detail = Detail };

    public static bool Caused(Exception error) => error is SqlException { State: SqlState.SerializationFailure, Detail: Detail };
}
