using System.Net;
using Granary.Silo.Cluster;

namespace Granary.Silo.Hosting;

/// <summary>How a server is started. A port of 0 is any free one.</summary>
public sealed record ServerOptions
{
    public required string Data { get; init; }

    public IPAddress Listen { get; init; } = IPAddress.Loopback;

    public int PgPort { get; init; }

    public int HttpPort { get; init; }

    public int SiloPort { get; init; }

    /// <summary>Counts on the first start only.</summary>
    public int Shards { get; init; } = 4;

    /// <summary>In bytes; null for half of the machine's or container's.</summary>
    public long? Memory { get; init; }

    public LogLevel LogLevel { get; init; } = LogLevel.Warning;

    /// <summary>
    /// PEM files for clients' TLS; null for <c>server.crt</c> and <c>server.key</c> in the data folder, if they are there.
    /// </summary>
    public string? TlsCertificate { get; init; }

    public string? TlsKey { get; init; }

    /// <summary>Where traces are sent, as OTLP over HTTP; null for none.</summary>
    public Uri? TraceEndpoint { get; init; }

    public int TracePercent { get; init; } = 100;

    /// <summary>Gives the password of <c>postgres</c>, on the first start only.</summary>
    public Func<string?>? Password { get; init; }

    /// <summary>Null for an embedded server.</summary>
    public ClusterSettings? Cluster { get; init; }
}

/// <summary>The server cannot start, for a reason that the user can mend. The message is one line that says how.</summary>
public sealed class StartupException(string message, Exception? cause = null) : Exception(message, cause);
