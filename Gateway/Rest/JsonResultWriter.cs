using System.Text.Encodings.Web;
using System.Text.Json;
using Granary.Engine.Commands;
using Granary.Engine.Queries;
using Granary.Gateway.Sessions;
using Microsoft.AspNetCore.Http;

namespace Granary.Gateway.Rest;

/// <summary>Writes a result as JSON. Numbers keep all their digits, and types that JSON lacks are PostgreSQL's text.</summary>
internal sealed class JsonResultWriter : IResultSink, ISessionClient, IDisposable
{
    /// <summary>Up to this much is held back, so that a late error can still have its own status. Longer results stream.</summary>
    private const int HeldSize = 1 << 20;

    /// <summary>Responses are never put into a page, so quotes and markup need only the escapes of JSON itself.</summary>
    private static readonly JsonWriterOptions Options = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private readonly HttpResponse _response;
    private readonly ByteWriter _unsent = new();
    private readonly ByteWriter _value = new();
    private readonly Utf8JsonWriter _json;
    private string? _tag;

    public JsonResultWriter(HttpResponse response) => (_response, _json) = (response, new Utf8JsonWriter(_unsent, Options));

    public Session Session { get; set; } = null!;

    public async ValueTask WriteRowsAsync(StatementResult result, bool isLast)
    {
        if (isLast)
        {
            Begin(result.Columns ?? []);
        }

        await foreach (var batch in result.Rows)
        {
            var flat = Array.ConvertAll(batch.Columns, column => column.Flatten());
            for (var row = 0; isLast && result.Columns is not null && row < batch.Count; row++)
            {
                WriteRow(result.Columns, flat, row);
                if (_unsent.Length + _json.BytesPending >= HeldSize)
                {
                    await SendAsync(Session.Cancellation);
                }
            }
        }
    }

    public void Complete(string tag) => _tag = tag;

    public Task FinishAsync()
    {
        if (_tag is null)
        {
            Begin([]);
        }

        _json.WriteEndArray();
        _json.WriteString("tag", _tag ?? "");
        _json.WriteEndObject();
        return SendAsync(CancellationToken.None);
    }

    /// <summary>Says what went wrong after rows were sent, and breaks the response off, so that nobody takes it for whole.</summary>
    public async Task AbortAsync(SqlException error)
    {
        _json.WriteEndArray();
        _json.WriteString("sqlstate", error.State);
        _json.WriteString("detail", error.Message);
        await SendAsync(CancellationToken.None);
        _response.HttpContext.Abort();
    }

    public void Dispose() => _json.Dispose();

    private void Begin(ResultColumn[] columns)
    {
        _json.WriteStartObject();
        _json.WriteStartArray("columns");
        foreach (var column in columns)
        {
            _json.WriteStartObject();
            _json.WriteString("name", column.Name);
            _json.WriteString("type", column.Type.Format(column.Modifier));
            _json.WriteEndObject();
        }

        _json.WriteEndArray();
        _json.WriteStartArray("rows");
    }

    private void WriteRow(ResultColumn[] columns, Column[] flat, int row)
    {
        _json.WriteStartArray();
        for (var i = 0; i < columns.Length; i++)
        {
            WriteValue(columns[i].Type.Base, flat[i], row);
        }

        _json.WriteEndArray();
    }

    private void WriteValue(SqlType type, Column flat, int row)
    {
        if (flat.IsNull(row))
        {
            _json.WriteNullValue();
            return;
        }

        if (flat is Column<bool> truths)
        {
            _json.WriteBooleanValue(truths.Values[row]);
            return;
        }

        _value.Length = 0;
        type.WriteText(flat, row, _value, Session.Format);
        var text = _value.Written;
        var isNumber = type.Name is "int2" or "int4" or "int8" or "oid" or "float4" or "float8" or "numeric";

        // JSON has no NaN and no infinity, so these stay text.
        if (type.Name is "json" or "jsonb" || (isNumber && char.IsAsciiDigit((char)text[^1])))
        {
            _json.WriteRawValue(text, skipInputValidation: true);
        }
        else
        {
            _json.WriteStringValue(text);
        }
    }

    private async Task SendAsync(CancellationToken cancellation)
    {
        _json.Flush();
        if (!_response.HasStarted)
        {
            _response.ContentType = "application/json; charset=utf-8";
        }

        await _response.Body.WriteAsync(_unsent.Memory, cancellation);
        _unsent.Length = 0;
    }
}
