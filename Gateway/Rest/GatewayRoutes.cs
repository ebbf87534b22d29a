using Granary.Gateway.Sessions;
using Granary.Gateway.WebConsole;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace Granary.Gateway.Rest;

public static class GatewayRoutes
{
    private const string Health = "/health";

    /// <summary>Adds the health checks, REST and the console, and guards every route of the application.</summary>
    public static void MapGateway(this WebApplication application, bool takesClients)
    {
        application.Use(new RouteGuard(takesClients).InvokeAsync);
        application.MapGet($"{Health}/live", () => "live").WithMetadata(RouteAccess.Anyone);
        application.MapGet($"{Health}/ready", (SessionRegistry sessions) =>
            (takesClients ? sessions.IsReady : application.Lifetime.ApplicationStarted.IsCancellationRequested)
                ? Results.Text("ready")
                : Results.Text("not ready", statusCode: StatusCodes.Status503ServiceUnavailable))
            .WithMetadata(RouteAccess.Anyone);
        application.MapConsole();
        application.MapPost("/v1/sql", SqlRoute.AnswerAsync).WithMetadata(RouteAccess.Users);
        application.MapPost("/v1/tables/{table}/rows", RowsRoute.AnswerAsync).WithMetadata(RouteAccess.Users);
        application.MapGet("/openapi/v1.json", () =>
            Results.Stream(typeof(GatewayRoutes).Assembly.GetManifestResourceStream("openapi.json")!, "application/json"))
            .WithMetadata(RouteAccess.Anyone);
    }
}
