using Granary.Engine.Catalogs;
using Granary.Engine.Security;
using Granary.Gateway.Sessions;
using Granary.Grains.Interfaces.Cluster;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace Granary.Gateway.Rest;

/// <summary>Who may use a route. One that does not say is for monitors.</summary>
public sealed record RouteAccess(string Name)
{
    public static RouteAccess Anyone { get; } = new(nameof(Anyone));

    /// <summary>The route opens a session with the request's <see cref="HttpLogin"/>, and the statements check the rest.</summary>
    public static RouteAccess Users { get; } = new(nameof(Users));

    /// <summary>Superusers and members of <c>pg_monitor</c>.</summary>
    public static RouteAccess Monitors { get; } = new(nameof(Monitors));
}

/// <summary>Stands before every route.</summary>
internal sealed class RouteGuard(bool takesClients)
{
    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        try
        {
            var access = context.GetEndpoint()?.Metadata.GetMetadata<RouteAccess>() ?? RouteAccess.Monitors;
            await (access == RouteAccess.Anyone ? Task.CompletedTask : AdmitAsync(context, access));
        }
        catch (SqlException refusal)
        {
            await Problems.SendAsync(context, refusal);
            return;
        }

        await next(context);
    }

    private async Task AdmitAsync(HttpContext context, RouteAccess access)
    {
        // A browser adds the credentials that it remembers to a foreign page's requests too. A proxy may have ended TLS.
        var (origin, host) = (context.Request.Headers.Origin, context.Request.Host);
        if (origin.Count > 0 && origin != $"{context.Request.Scheme}://{host}" && origin != $"https://{host}")
        {
            throw new SqlException(SqlState.InvalidAuthorizationSpecification, $"origin \"{origin}\" is not the server's own");
        }

        var sessions = context.RequestServices.GetRequiredService<SessionRegistry>();
        var cluster = takesClients
            ? await sessions.ClusterForLoginAsync()
            : await context.RequestServices.GetRequiredService<IGrainFactory>().GetGrain<ICatalogGrain>(ICatalogGrain.ClusterOid).Read();
        var login = new HttpLogin(context, cluster, sessions.Time);
        if (access == RouteAccess.Users)
        {
            login.Screen();
            context.Features.Set(login);
            return;
        }

        var role = Admission.RequireLogin(cluster, login.For(HttpLogin.DefaultName).User);
        if (!Authority.Of(cluster, role.Oid).ActsAs(BuiltinRoles.Monitor))
        {
            throw new SqlException(SqlState.InsufficientPrivilege, "must be superuser or have privileges of pg_monitor");
        }
    }
}
