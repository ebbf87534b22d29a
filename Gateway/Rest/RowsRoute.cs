using Granary.Engine.Commands;
using Granary.Engine.Copying;
using Granary.Engine.Sessions;
using Granary.Gateway.Sessions;
using Granary.Sql;
using Granary.Sql.Syntax;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Granary.Gateway.Rest;

/// <summary><c>POST /v1/tables/{table}/rows</c>: a COPY of the request's body, whose options are in the query string.</summary>
internal sealed class RowsRoute(HttpRequest request) : ISessionClient, ICopyClient, ICopySource
{
    private readonly List<string> _notices = [];

    public ICopyClient Copying => this;

    public long Length => request.ContentLength ?? 0;

    public static async Task AnswerAsync(HttpContext context, string table, SessionRegistry sessions)
    {
        var request = context.Request;
        if (FormatOf(request) is not { } format)
        {
            var refusal = new SqlException(SqlState.ProtocolViolation, "the body must be CSV, NDJSON or Parquet, perhaps in gzip or zstd");
            await Problems.SendAsync(context, refusal, status: StatusCodes.Status415UnsupportedMediaType);
            return;
        }

        context.Features.Get<IHttpMaxRequestBodySizeFeature>()!.MaxRequestBodySize = null;
        try
        {
            await new RowsRoute(request).LoadAsync(sessions, table, format);
        }
        catch (SqlException error)
        {
            await Problems.SendAsync(context, error, status: error.State switch
            {
                SqlState.UndefinedTable or SqlState.InvalidSchemaName => StatusCodes.Status404NotFound,
                SqlState.ProgramLimitExceeded => StatusCodes.Status413PayloadTooLarge,
                _ => null,
            });
        }
    }

    public void Notice(string severity, string state, string message, string? detail, string? hint)
    {
        // A trigger may raise one for every row.
        const int MaxNotices = 100;
        if (_notices.Count < MaxNotices)
        {
            _notices.Add(message);
        }
    }

    public ValueTask<ICopySource> BeginCopyInAsync(bool isBinary, int columnCount) => new(this);

    public ICopyTarget BeginCopyOut(bool isBinary, int columnCount) => throw SqlException.NotSupported("COPY TO STDOUT during a load");

    public async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellation)
    {
        try
        {
            return await request.Body.ReadAsync(buffer, cancellation);
        }
        catch (Exception fault) when (fault is IOException or OperationCanceledException && !cancellation.IsCancellationRequested)
        {
            throw new SqlException(SqlState.ProtocolViolation, $"could not read the request's body: {fault.Message}", fault);
        }
    }

    /// <summary>A form's type is what curl sends when it is told none.</summary>
    private static string? FormatOf(HttpRequest request) =>
        request.Headers.ContentEncoding is not ([] or ["gzip" or "zstd" or "identity"]) ? null
        : request.GetTypedHeaders().ContentType?.MediaType.Value?.ToLowerInvariant() switch
        {
            "application/vnd.apache.parquet" or "application/x-parquet" or "application/parquet" => "parquet",
            null or "text/csv" or "text/tab-separated-values" or "text/plain" or "application/vnd.ms-excel" or "application/x-ndjson"
                or "application/ndjson" or "application/jsonl" or "application/json" or "application/octet-stream" or "application/gzip"
                or "application/zstd" or "application/x-www-form-urlencoded" => "auto",
            _ => null,
        };

    /// <summary>Reads a name as SQL does. One that SQL would need quotes for is taken as it stands.</summary>
    private static QualifiedName NameOf(string text)
    {
        TextEncoding.Validate(Bytes.From(text).Span);
        try
        {
            return SqlParser.Parse($"COPY {text} FROM STDIN") is [Copy { Table: { } name, Columns: [], Options: [], File: null }]
                && !text.AsSpan().ContainsAny(";-/") ? name : Quoted();
        }
        catch (SqlException)
        {
            return Quoted();
        }

        QualifiedName Quoted() => ((Copy)SqlParser.Parse($"COPY {Identifiers.Quote(text)} FROM STDIN")[0]).Table!;
    }

    private Copy StatementFor(string table, string format)
    {
        var query = request.Query;
        var options = query.Where(pair => pair.Key is not ("database" or "columns"))
            .SelectMany(pair => pair.Value.Select(value => new Option(pair.Key, value))).ToList();
        if (!query.ContainsKey("format"))
        {
            options.Add(new Option("format", format));
        }

        var charset = request.GetTypedHeaders().ContentType?.Charset.Value?.Trim('"');
        if (!query.ContainsKey("encoding") && format == "auto" && TextEncoding.Find(charset ?? "") is { IsUtf8: false } declared)
        {
            options.Add(new Option("encoding", declared.Name));
        }

        var columns = query["columns"].ToString().Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        return new Copy(NameOf(table), columns, Query: null, IsFrom: true, File: null, IsProgram: false, options, Where: null);
    }

    private async Task LoadAsync(SessionRegistry sessions, string table, string format)
    {
        var context = request.HttpContext;
        var login = context.Features.Get<HttpLogin>()!.For((string?)request.Query["database"] ?? HttpLogin.DefaultName);
        await using var runner = await sessions.OpenAsync(login, this);
        await using var leaving = context.RequestAborted.Register(runner.Abandon);
        StatementResult result;
        try
        {
            var prepared = new PreparedStatement(StatementFor(table, format), []) { Text = $"COPY {table} FROM STDIN" };
            runner.Begin(prepared);
            result = await runner.StartAsync(prepared, ParameterValues.None);
            await runner.SyncAsync();
        }
        catch (Exception fault)
        {
            throw await runner.FailAsync(fault);
        }

        await context.Response.WriteAsJsonAsync(new { rows = result.Count, tag = result.Tag, notices = _notices });
    }
}
