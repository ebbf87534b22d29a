using System.Net;
using Granary.Gateway.Sessions;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace Granary.Gateway.Rest;

public static class GatewayRoutes
{
    private const string Health = "/health";

    /// <summary>Adds the health checks and <c>/v1/sql</c>, and guards every route of the application but the former.</summary>
    public static void MapGateway(this WebApplication application, bool takesClients)
    {
        application.Use(GuardAsync);
        application.MapGet($"{Health}/live", () => "live");
        application.MapGet($"{Health}/ready", (SessionRegistry sessions) =>
            (takesClients ? sessions.IsReady : application.Lifetime.ApplicationStarted.IsCancellationRequested)
                ? Results.Text("ready")
                : Results.Text("not ready", statusCode: StatusCodes.Status503ServiceUnavailable));
        application.MapPost("/v1/sql", SqlRoute.AnswerAsync);
    }

    /// <summary>
    /// Callers on this machine are trusted, and a browser here is one. So a foreign page must be kept out: it shows in Origin,
    /// or in Host if it has made its own name stand for this machine.
    /// </summary>
    private static Task GuardAsync(HttpContext context, RequestDelegate next)
    {
        var refusal = context.Request.Path.StartsWithSegments(Health) ? null : FindRefusal(context);
        return refusal is null
            ? next(context)
            : Problems.Of(new SqlException(SqlState.InvalidAuthorizationSpecification, refusal)).ExecuteAsync(context);
    }

    private static string? FindRefusal(HttpContext context)
    {
        var (host, origin) = (context.Request.Host, context.Request.Headers.Origin);
        var isOwnHost = host.Host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
            || (IPAddress.TryParse(host.Host, out var address) && AccessRules.IsTrusted(address));
        return !AccessRules.IsTrusted(context.Connection.RemoteIpAddress) ? "only requests from the server's own machine are accepted"
            : !isOwnHost ? $"host \"{host.Host}\" does not name the server's own machine"
            : origin.Count > 0 && origin != $"{context.Request.Scheme}://{host}" ? $"origin \"{origin}\" is not the server's own"
            : null;
    }
}
