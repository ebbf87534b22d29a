namespace Granary.Gateway.Logins;

/// <summary>
/// Where a gateway's <c>pg_hba.conf</c> is, and its certificate, by default <c>server.crt</c> and <c>server.key</c> there.
/// </summary>
public sealed record LoginOptions(string Folder)
{
    public string? Certificate { get; init; }

    public string? Key { get; init; }

    /// <summary>Gives the password that <c>postgres</c> gets on the cluster's first start. As a function it is never printed.</summary>
    public Func<string?>? FirstPassword { get; init; }
}
