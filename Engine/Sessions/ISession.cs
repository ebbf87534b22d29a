using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Copying;
using Granary.Engine.Queries;
using Granary.Engine.Settings;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Sessions;

/// <summary>A client's session, as statements and functions see it.</summary>
public interface ISession
{
    /// <summary>Names the session in the cluster, as <c>pg_backend_pid</c>.</summary>
    int ProcessId { get; }

    IDatabase Database { get; }

    string DatabaseName { get; }

    /// <summary>The transaction of the running statement.</summary>
    ITransaction Transaction { get; }

    /// <summary>Whether the transaction may outlast the running statement: after BEGIN, or among several statements of one text.</summary>
    bool IsInTransactionBlock { get; }

    /// <summary>Whether a query has run in this transaction, after which its modes are settled.</summary>
    bool HasQueried { get; set; }

    /// <summary>How many savepoints are open.</summary>
    int SavepointDepth { get; }

    /// <summary>The checks that wait for this transaction's commit.</summary>
    DeferredWork Deferred { get; }

    SessionSettings Settings { get; }

    FormatSettings Format { get; }

    /// <summary>The schema names of <c>search_path</c>, as they are written there: <c>$user</c> is not replaced.</summary>
    IReadOnlyList<string> SearchPath { get; }

    /// <summary>Zero until the first temporary object is made. That may have been rolled back, so look the schema up before use.</summary>
    int TemporarySchemaOid { get; set; }

    /// <summary>The role that connected.</summary>
    RoleDef LoginRole { get; }

    RoleDef SessionRole { get; }

    RoleDef CurrentRole { get; }

    /// <summary>When the client's latest request came, in microseconds since 2000-01-01 UTC.</summary>
    long StatementStart { get; }

    /// <summary>Fires on a cancel request or a time-out of the running statement.</summary>
    CancellationToken Cancellation { get; }

    /// <summary>All sessions, this one among them.</summary>
    ISessionDirectory Sessions { get; }

    Monitoring.IMonitor Monitor { get; }

    ILoginSetup LoginSetup { get; }

    /// <summary>What <c>granary.jobs</c> shows of this session. Other threads may read it.</summary>
    MoveJob? Job { get; set; }

    /// <summary>How far the running COPY has come. Other threads may read it.</summary>
    CopyProgress? Copy { get; set; }

    /// <summary>The client as the other end of COPY; null if it cannot be one.</summary>
    ICopyClient? CopyClient { get; }

    /// <summary>
    /// Hands over the source of <see cref="Cancellation"/> and takes a new one, so that work which outlives this statement is not stopped
    /// when another statement is cancelled.
    /// </summary>
    CancellationTokenSource DetachCancellation();

    /// <summary>The severity is DEBUG, LOG, INFO, NOTICE or WARNING.</summary>
    void Notice(string severity, string state, string message, string? detail = null, string? hint = null);

    /// <summary>
    /// The session's one instance of a class, made on first use. If it is a <see cref="SessionState"/>, it hears of events.
    /// </summary>
    T State<T>()
        where T : class, new();

    /// <summary>Starts a statement as a part of the running one. It is complete only once its rows have been read to their end.</summary>
    ValueTask<StatementResult> RunAsync(Statement statement, ParameterValues? parameters = null);

    /// <summary>Runs and commits work in a transaction of its own, in any database. This session's table locks do not stop it.</summary>
    ValueTask RunApartAsync(int databaseOid, Func<ISession, ValueTask> work);

    /// <summary>Ends the transaction in the middle of a statement, and starts another; 2D000 in a transaction block.</summary>
    ValueTask RestartTransactionAsync(bool commit);

    /// <summary>Sets a savepoint that has no name, even outside a transaction block.</summary>
    int BeginSubtransaction();

    /// <summary>Releases that savepoint, after rolling back to it if it <paramref name="undoes"/>.</summary>
    ValueTask EndSubtransactionAsync(int savepoint, bool undoes);

    /// <summary>Has every <see cref="SessionState"/> drop what the target names.</summary>
    ValueTask DiscardAsync(DiscardTarget target);
}
