using Granary.Engine.Catalogs;
using Granary.Engine.Transactions;

namespace Granary.Engine.Sessions;

/// <summary>A client's session, as statements and functions see it.</summary>
public interface ISession
{
    IDatabase Database { get; }

    /// <summary>The transaction of the running statement.</summary>
    ITransaction Transaction { get; }

    FormatSettings Format { get; }

    /// <summary>The schema names of <c>search_path</c>.</summary>
    IReadOnlyList<string> SearchPath { get; }

    RoleDef CurrentRole { get; }

    /// <summary>Fires on a cancel request or a time-out of the running statement.</summary>
    CancellationToken Cancellation { get; }

    void Notice(string severity, string state, string message, string? detail = null);
}
