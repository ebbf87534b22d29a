using System.Text.Json;
using System.Text.Json.Serialization;
using Granary.Engine.Commands;
using Granary.Engine.Copying.Files;
using Granary.Engine.Sessions;
using Granary.Gateway.Sessions;
using Granary.Sql.Syntax;
using Microsoft.AspNetCore.Http;

namespace Granary.Gateway.Rest;

/// <summary><c>POST /v1/sql</c>: runs a text, or a list of statements, as one transaction in a session of its own.</summary>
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

        ResultWriter? result = null;
        var text = "";
        try
        {
            var request = await ReadAsync(context.Request);
            result = ResultWriter.For(context, isList: request.Statements is not null);
            if (result is null)
            {
                var refusal = BadRequest("Accept must allow application/json, application/x-ndjson or text/csv");
                await Problems.SendAsync(context, refusal, status: StatusCodes.Status406NotAcceptable);
                return;
            }

            var login = context.Features.Get<HttpLogin>()!.For(request.Database ?? HttpLogin.DefaultName);
            await using (var runner = await sessions.OpenAsync(login, result))
            {
                await using var leaving = context.RequestAborted.Register(runner.Abandon);
                result.Session = runner.Session;
                try
                {
                    await RunAsync(runner, request, result);
                }
                catch (Exception fault)
                {
                    text = runner.Text;
                    throw await runner.FailAsync(fault);
                }
            }

            await result.FinishAsync();
        }
        catch (SqlException error)
        {
            await (context.Response.HasStarted ? result!.AbortAsync(error) : Problems.SendAsync(context, error, text));
        }
        finally
        {
            result?.Dispose();
        }
    }

    private static SqlException BadRequest(string message) => new(SqlState.ProtocolViolation, message);

    private static async Task<SqlRequest> ReadAsync(HttpRequest request)
    {
        try
        {
            var read = await JsonSerializer.DeserializeAsync<SqlRequest>(request.Body, Json, request.HttpContext.RequestAborted);
            if (read is not ({ Sql: not null, Statements: null } or { Sql: null, Params: null, Statements: not null }))
            {
                throw BadRequest("the request must have either \"sql\" or \"statements\"");
            }

            foreach (var step in read.Statements ?? [new Step(read.Sql, null)])
            {
                TextEncoding.Validate(Bytes.From(step?.Sql ?? throw BadRequest("a statement has no \"sql\"")).Span);
            }

            return read;
        }
        catch (JsonException fault)
        {
            throw BadRequest($"the request is not an object of \"sql\", \"params\", \"statements\" and \"database\": see {fault.Path}");
        }
        catch (BadHttpRequestException fault)
        {
            throw BadRequest(fault.Message);
        }
    }

    private static async Task RunAsync(StatementRunner runner, SqlRequest request, ResultWriter sink)
    {
        if (request is { Sql: { } script, Params: null or [] })
        {
            await runner.RunScriptAsync(script, sink);
        }
        else
        {
            await RunStepsAsync(runner, request.Statements ?? [new Step(request.Sql, request.Params)], sink);
        }

        if (runner.State != BlockState.Implicit)
        {
            throw new SqlException(SqlState.ActiveSqlTransaction, "the request left a transaction open, which was rolled back");
        }
    }

    private static async Task RunStepsAsync(StatementRunner runner, Step[] steps, ResultWriter sink)
    {
        runner.Session.IsInScript = steps.Length > 1;
        foreach (var (index, step) in steps.Index())
        {
            var prepared = await runner.PrepareAsync(step.Sql!, []);
            if (prepared.Statement is BeginTransaction or EndTransaction)
            {
                throw new SqlException(
                    SqlState.InvalidTransactionTermination, "the statements are one transaction, and cannot begin or end one");
            }

            var result = await runner.StartAsync(prepared, Convert(step.Params ?? [], prepared.ParameterTypes, runner.Session.Format));
            var isLast = index == steps.Length - 1;
            await sink.WriteRowsAsync(result, isLast);
            await (isLast ? runner.SyncAsync() : runner.FinishAsync());
            sink.Complete(result.Tag);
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

        var text = JsonValues.Spell(value, type);
        TextEncoding.Validate(Bytes.From(text).Span);
        return type.ParseValue(text, format);
    }

    private sealed record SqlRequest(string? Sql, JsonElement[]? Params, Step[]? Statements, string? Database);

    private sealed record Step(string? Sql, JsonElement[]? Params);
}
