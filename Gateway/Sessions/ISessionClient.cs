using Granary.Engine.Commands;
using Granary.Engine.Copying;
using Granary.Engine.Security;

namespace Granary.Gateway.Sessions;

/// <summary>The other end of a session: a connection of the wire, an HTTP request, or code in this process.</summary>
public interface ISessionClient
{
    ICopyClient? Copying => null;

    void Notice(string severity, string state, string message, string? detail, string? hint)
    {
    }
}

/// <summary>Takes the results of a text's statements.</summary>
public interface IResultSink
{
    /// <summary>Reads the result's rows to their end.</summary>
    ValueTask WriteRowsAsync(StatementResult result, bool isLast);

    /// <summary>
    /// Hears that a statement is complete. For the last, that is after the commit, unless a transaction block stays open.
    /// </summary>
    void Complete(string tag);
}

/// <summary>Who connects, to what, and with which settings.</summary>
public sealed record Login(string User, string Database)
{
    public IReadOnlyList<KeyValuePair<string, string>> Settings { get; init; } = [];

    /// <summary>Null for code in this process.</summary>
    public Peer? Peer { get; init; }
}
