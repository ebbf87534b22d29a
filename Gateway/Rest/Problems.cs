using Granary.Gateway.Sessions;
using Microsoft.AspNetCore.Http;

namespace Granary.Gateway.Rest;

/// <summary>Errors as problem details (RFC 9457).</summary>
internal static class Problems
{
    /// <summary><paramref name="text"/> is the statement in which the error has its position.</summary>
    public static Task SendAsync(HttpContext context, SqlException error, string text = "", int? status = null)
    {
        if (error.State == SqlState.InvalidPassword)
        {
            context.Response.Headers.WWWAuthenticate = "Basic realm=\"Granary\", charset=\"UTF-8\"";
        }

        var fields = new Dictionary<string, object?>
        {
            ["sqlstate"] = error.State,
            ["explanation"] = error.Detail,
            ["hint"] = error.Hint,
            ["position"] = error.CharacterIn(text),
            ["context"] = error.Context,
            ["table"] = error.Table,
            ["column"] = error.Column,
            ["constraint"] = error.Constraint,
        };
        return Results.Problem(
            error.Message, statusCode: status ?? StatusOf(error.State), extensions: fields.Where(field => field.Value is not null))
            .ExecuteAsync(context);
    }

    private static int StatusOf(string state) => (state, state[..2]) switch
    {
        (SqlState.InvalidPassword, _) => StatusCodes.Status401Unauthorized,
        (SqlState.InsufficientPrivilege, _) or (_, "28") => StatusCodes.Status403Forbidden,
        (SqlState.InvalidCatalogName, _) => StatusCodes.Status404NotFound,
        (SqlState.ProtocolViolation, _) => StatusCodes.Status400BadRequest,
        (SqlState.LockNotAvailable, _) or (_, "23" or "40") => StatusCodes.Status409Conflict,
        (_, "08" or "53" or "57") => StatusCodes.Status503ServiceUnavailable,
        (_, "58" or "XX") => StatusCodes.Status500InternalServerError,
        _ => StatusCodes.Status400BadRequest,
    };
}
