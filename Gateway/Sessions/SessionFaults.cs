using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Shards;
using Microsoft.Extensions.Logging;

namespace Granary.Gateway.Sessions;

/// <summary>Turns exceptions into the errors that clients hear, and logs those that are Granary's own faults.</summary>
internal sealed partial class SessionFaults(ILogger logger)
{
    /// <summary><paramref name="interruption"/> is why the statement was cancelled, if it was.</summary>
    public SqlException Translate(Exception fault, SqlException? interruption) => fault switch
    {
        OperationCanceledException or SqlException { State: SqlState.QueryCanceled } when interruption is not null => interruption,
        SqlException known => known,
        OutOfMemoryException => new SqlException(SqlState.OutOfMemory, "out of memory", fault),
        InsufficientExecutionStackException => new SqlException(SqlState.StatementTooComplex, "stack depth limit exceeded", fault),
        _ when Timeouts.IsLostCall(fault) => ShardCalls.Lost(fault),
        _ => ReportUnexpected(fault),
    };

    public SqlException ReportUnexpected(Exception fault)
    {
        LogUnexpected(logger, fault);
        return new SqlException(SqlState.InternalError, $"internal error: {fault.Message}", fault);
    }

    [LoggerMessage(LogLevel.Error, "A session met an unexpected error.")]
    private static partial void LogUnexpected(ILogger logger, Exception fault);
}
