using Orleans.Dashboard;

namespace Granary.Silo.Hosting;

internal static class Dashboard
{
    private const string Prefix = "/dashboard";

    /// <summary>Orleans' dashboard unpacks some 70 MB of pages when it is mapped, so that waits for its first visitor.</summary>
    public static void MapDashboard(this WebApplication host)
    {
        var dashboard = new Lazy<RequestDelegate>(() =>
            ((IApplicationBuilder)host).New().UseRouting().UseEndpoints(routes => routes.MapOrleansDashboard(Prefix)).Build());
        host.Map($"{Prefix}/{{**rest}}", request =>
        {
            request.SetEndpoint(null);
            request.Request.RouteValues.Clear();
            return dashboard.Value(request);
        });
    }
}
