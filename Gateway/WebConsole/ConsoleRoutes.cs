using Granary.Gateway.Rest;
using Granary.Gateway.Sessions;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.StaticFiles;

namespace Granary.Gateway.WebConsole;

/// <summary>Serves the console's files from the assembly. They hold no data: the pages fetch that as SQL, under the user's role.</summary>
internal static class ConsoleRoutes
{
    /// <summary>Trusted types make the browser refuse any string as markup.</summary>
    private const string Policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

    private static readonly FileExtensionContentTypeProvider ContentTypes = new();

    public static void MapConsole(this WebApplication application)
    {
        application.MapGet("/", OpenAsync).WithMetadata(RouteAccess.Users);
        application.MapGet("/console/{file}", Send).WithMetadata(RouteAccess.Anyone);
    }

    /// <summary>Logging in for the page makes the browser ask for a password once, before any script runs.</summary>
    private static async Task OpenAsync(HttpContext context, SessionRegistry sessions, string database = HttpLogin.DefaultName)
    {
        try
        {
            Admission.RequireLogin(await sessions.ClusterForLoginAsync(), context.Features.Get<HttpLogin>()!.For(database).User);
            await Send(context.Response, "index.html").ExecuteAsync(context);
        }
        catch (SqlException refusal)
        {
            await Problems.SendAsync(context, refusal);
        }
    }

    private static IResult Send(HttpResponse response, string file)
    {
        response.Headers.ContentSecurityPolicy = Policy;
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers.CacheControl = "no-cache";
        return ContentTypes.TryGetContentType(file, out var type)
            && typeof(ConsoleRoutes).Assembly.GetManifestResourceStream($"console/{file}") is { } content
            ? Results.Stream(content, $"{type}; charset=utf-8")
            : Results.NotFound();
    }
}
