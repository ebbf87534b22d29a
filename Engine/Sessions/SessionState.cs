using Granary.Sql.Syntax;

namespace Granary.Engine.Sessions;

/// <summary>Something that a session keeps (see <see cref="ISession.State{T}"/>), and that must know what happens to the session.</summary>
public abstract class SessionState
{
    /// <summary>Runs inside the transaction, after its deferred constraints. An error rolls the transaction back.</summary>
    public virtual ValueTask BeforeCommitAsync(ISession session) => default;

    /// <summary>Runs when a transaction has committed.</summary>
    public virtual void AfterCommit()
    {
    }

    /// <summary>
    /// Runs before all that was done at this <see cref="ISession.SavepointDepth"/> or deeper is undone; 0 is the transaction.
    /// </summary>
    public virtual ValueTask BeforeRollbackAsync(int depth) => default;

    /// <summary>Runs when savepoints have been released, so that what was done deeper than this depth now belongs to it.</summary>
    public virtual void AfterRelease(int depth)
    {
    }

    /// <summary>Runs inside a transaction, for DISCARD, and with <see cref="DiscardTarget.All"/> when the session ends.</summary>
    public virtual ValueTask DiscardAsync(ISession session, DiscardTarget target) => default;
}
