using System.Text.Json;
using Granary.Engine.Commands;
using Granary.Engine.Copying.Files;
using Granary.Engine.Queries;
using Granary.Gateway.Sessions;
using Microsoft.AspNetCore.Http;
using Microsoft.Net.Http.Headers;

namespace Granary.Gateway.Rest;

/// <summary>Streams results into a response.</summary>
internal abstract class ResultWriter : IResultSink, ISessionClient, IDisposable
{
    /// <summary>Up to this much is held back, so that a late error can still have its own status. Longer results stream.</summary>
    private const int HeldSize = 1 << 20;

    private static readonly string[] MediaTypes = ["application/json", "application/x-ndjson", "application/ndjson", "text/csv"];

    private readonly HttpResponse _response;
    private readonly string _mediaType;

    protected ResultWriter(HttpContext context, string mediaType)
    {
        (_response, _mediaType, Json) = (context.Response, mediaType, new Utf8JsonWriter(Unsent, JsonValues.Options));
        Values = new JsonValues(quotesBigNumbers: context.Request.Query["numbers"] == "text");
    }

    public Session Session { get; set; } = null!;

    protected ByteWriter Unsent { get; } = new();

    protected Utf8JsonWriter Json { get; }

    protected JsonValues Values { get; }

    /// <summary>The writer of the type that the request accepts most; null if it accepts none.</summary>
    public static ResultWriter? For(HttpContext context, bool isList)
    {
        var accepted = context.Request.GetTypedHeaders().Accept;
        var chosen = accepted.Count == 0 ? MediaTypes[0] : accepted
            .Where(range => range.Quality != 0).OrderByDescending(range => range.Quality ?? 1).ThenBy(range => range.MatchesAllSubTypes)
            .SelectMany(range => MediaTypes.Where(type => new MediaTypeHeaderValue(type).IsSubsetOf(new(range.MediaType))))
            .FirstOrDefault();
        return chosen switch
        {
            null => null,
            "application/json" => new JsonResultWriter(context, isList),
            "text/csv" => new CsvResultWriter(context),
            _ => new NdjsonResultWriter(context, chosen),
        };
    }

    public async ValueTask WriteRowsAsync(StatementResult result, bool isLast)
    {
        var columns = Begin(result.Columns ?? [], isLast) ? result.Columns : null;
        await foreach (var batch in result.Rows)
        {
            var flat = Array.ConvertAll(batch.Columns, column => column.Flatten());
            for (var row = 0; columns is not null && row < batch.Count; row++)
            {
                WriteRow(columns, flat, row);
                if (Unsent.Length + Json.BytesPending >= HeldSize)
                {
                    await SendAsync(Session.Cancellation);
                }
            }
        }
    }

    public virtual void Complete(string tag)
    {
    }

    public virtual Task FinishAsync() => SendAsync(CancellationToken.None);

    /// <summary>Breaks the response off after rows were sent, so that nobody takes it for whole.</summary>
    public virtual async Task AbortAsync(SqlException error)
    {
        await SendAsync(CancellationToken.None);
        _response.HttpContext.Abort();
    }

    public void Dispose() => Json.Dispose();

    /// <summary>Returns whether this result's rows are wanted.</summary>
    protected abstract bool Begin(ResultColumn[] columns, bool isLast);

    protected abstract void WriteRow(ResultColumn[] columns, Column[] flat, int row);

    private async Task SendAsync(CancellationToken cancellation)
    {
        Json.Flush();
        if (!_response.HasStarted)
        {
            _response.ContentType = $"{_mediaType}; charset=utf-8";
        }

        await _response.Body.WriteAsync(Unsent.Memory, cancellation);
        Unsent.Length = 0;
    }
}
