using System.Net;
using System.Text;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Security;
using Granary.Gateway.Logins;
using Granary.Gateway.Sessions;
using Granary.Sql;
using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http;

namespace Granary.Gateway.Rest;

/// <summary>A request's claim to be a user: by HTTP Basic, or with no credentials to be <c>postgres</c>.</summary>
internal sealed class HttpLogin
{
    public const string DefaultName = "postgres";

    private const string Scheme = "Basic ";

    private readonly HttpContext _context;
    private readonly LoginAttempt _attempt;
    private readonly Peer _peer;
    private readonly string _user;
    private readonly Lazy<bool> _isProved;

    public HttpLogin(HttpContext context, Catalog cluster, TimeProvider time)
    {
        (_user, var password) = CredentialsOf(context.Request);
        _peer = Peer.Of(context.Connection.RemoteIpAddress, context.Connection.RemotePort) with
        {
            Server = Peer.Of(context.Connection.LocalIpAddress, context.Connection.LocalPort),
        };
        _peer = context.Features.Get<ITlsHandshakeFeature>() is { } tls
            ? ServerCertificate.Describe(_peer, tls.Protocol, tls.NegotiatedCipherSuite)
            : _peer;
        (_context, _attempt) = (context, new LoginAttempt(cluster, _peer, _user, time));
        _isProved = new(() => password is not null && _attempt.Fits(password));
    }

    /// <summary>
    /// Fails if no database could admit the caller, so that a stranger's body is never read. From where the rules admit nobody,
    /// no password is even tried.
    /// </summary>
    public void Screen()
    {
        var methods = _attempt.PossibleMethods().ToArray();
        if (methods is [])
        {
            _attempt.MethodFor(DefaultName);
        }

        if (!methods.Contains(LoginRule.Trust) && !_isProved.Value)
        {
            throw _attempt.Failure();
        }
    }

    /// <summary>
    /// A browser at a trusted address is trusted too, and a foreign page can make its own name stand for this server. So without
    /// the password, Host must be a name that no such page can have.
    /// </summary>
    public Login For(string database)
    {
        var isTrusted = _attempt.MethodFor(database) == LoginRule.Trust;
        return (isTrusted && NamesThisServer(_context.Request.Host.Host)) || _isProved.Value ? new Login(_user, database) { Peer = _peer }
            : isTrusted ? throw new SqlException(
                SqlState.InvalidAuthorizationSpecification, $"host \"{_context.Request.Host.Host}\" is not accepted without a password")
            : throw _attempt.Failure();
    }

    private static (string User, string? Password) CredentialsOf(HttpRequest request) => request.Headers.Authorization switch
    {
        [] => (DefaultName, null),
        [{ } header] when header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase)
            && ScramVerifier.Decode(header[Scheme.Length..]) is { } bytes
            && Encoding.UTF8.GetString(bytes).Split(':', 2) is [var user, var password] => (Identifiers.Truncate(user), password),
        _ => throw new SqlException(SqlState.InvalidPassword, "the Authorization header must hold Basic credentials"),
    };

    private bool NamesThisServer(string host) => host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || (IPAddress.TryParse(host, out var address)
            && (IPAddress.IsLoopback(address) || Peer.Of(address, 0) == Peer.Of(_context.Connection.LocalIpAddress, 0)));
}
