using System.Text.Json;
using System.Text.Json.Serialization;
using Granary.Engine.Commands;
using Granary.Engine.Sessions;
using Granary.Gateway.Sessions;
using Microsoft.AspNetCore.Http;

namespace Granary.Gateway.Rest;

/// <summary><c>POST /v1/sql</c>: runs a text in a session of its own, and answers with the result of its last statement.</summary>
internal static class SqlRoute
{
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    };

    public static async Task AnswerAsync(HttpContext context, SessionRegistry sessions)
    {
        if (!context.Request.HasJsonContentType())
        {
            var refusal = BadRequest("the Content-Type must be application/json");
            await Problems.SendAsync(context, refusal, status: StatusCodes.Status415UnsupportedMediaType);
            return;
        }

        using var result = new JsonResultWriter(context.Response);
        var text = "";
        try
        {
            var request = await ReadAsync(context.Request);
            text = request.Sql!;
            var login = context.Features.Get<HttpLogin>()!.For(request.Database ?? HttpLogin.DefaultName);
            await using (var runner = await sessions.OpenAsync(login, result))
            {
                await using var leaving = context.RequestAborted.Register(runner.Abandon);
                result.Session = runner.Session;
                await RunAsync(runner, request, result);
            }

            await result.FinishAsync();
        }
        catch (SqlException error)
        {
            await (context.Response.HasStarted ? result.AbortAsync(error) : Problems.SendAsync(context, error, text));
        }
    }

    private static SqlException BadRequest(string message) => new(SqlState.ProtocolViolation, message);

    private static async Task<SqlRequest> ReadAsync(HttpRequest request)
    {
        try
        {
            var read = await JsonSerializer.DeserializeAsync<SqlRequest>(request.Body, Json, request.HttpContext.RequestAborted);
            TextEncoding.Validate(Bytes.From(read?.Sql ?? throw BadRequest("the request has no \"sql\"")).Span);
            return read;
        }
        catch (JsonException fault)
        {
            throw BadRequest($"the request is not a JSON object with \"sql\", and perhaps \"params\" and \"database\": see {fault.Path}");
        }
        catch (BadHttpRequestException fault)
        {
            throw BadRequest(fault.Message);
        }
    }

    private static async Task RunAsync(StatementRunner runner, SqlRequest request, JsonResultWriter sink)
    {
        try
        {
            if (request.Params is not [_, ..] values)
            {
                await runner.RunScriptAsync(request.Sql!, sink);
            }
            else
            {
                var prepared = await runner.PrepareAsync(request.Sql!, []);
                var result = await runner.StartAsync(prepared, Convert(values, prepared.ParameterTypes, runner.Session.Format));
                await sink.WriteRowsAsync(result, isLast: true);
                await runner.SyncAsync();
                sink.Complete(result.Tag);
            }

            if (runner.State != BlockState.Implicit)
            {
                throw new SqlException(SqlState.ActiveSqlTransaction, "the request left a transaction open, which was rolled back");
            }
        }
        catch (Exception fault)
        {
            throw await runner.FailAsync(fault);
        }
    }

    private static ParameterValues Convert(JsonElement[] values, SqlType[] types, FormatSettings format) => values.Length == types.Length
        ? new ParameterValues(types, [.. values.Zip(types, (value, type) => Parse(value, type, format))])
        : throw BadRequest($"the request supplies {values.Length} parameters, but the statement requires {types.Length}");

    private static object? Parse(JsonElement value, SqlType type, FormatSettings format)
    {
        if (value.ValueKind == JsonValueKind.Null)
        {
            return null;
        }

        var text = type.Element is null ? Spell(value) : SpellElement(value, isOutermost: true);
        TextEncoding.Validate(Bytes.From(text).Span);
        return type.ParseValue(text, format);
    }

    private static string Spell(JsonElement value)
    {
        try
        {
            return value.ValueKind == JsonValueKind.String ? value.GetString()! : value.GetRawText();
        }
        catch (InvalidOperationException)
        {
            throw new SqlException(SqlState.CharacterNotInRepertoire, "a parameter is not valid Unicode");
        }
    }

    /// <summary>The text of an array, or of a part of one.</summary>
    private static string SpellElement(JsonElement value, bool isOutermost = false) => value.ValueKind switch
    {
        JsonValueKind.Array => $"{{{string.Join(',', value.EnumerateArray().Select(element => SpellElement(element)))}}}",
        JsonValueKind.Null => "NULL",
        _ when isOutermost => Spell(value),
        _ => $"\"{Spell(value).Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal)}\"",
    };

    private sealed record SqlRequest(string? Sql, JsonElement[]? Params, string? Database);
}
