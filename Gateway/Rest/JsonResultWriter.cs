using Granary.Engine.Queries;
using Microsoft.AspNetCore.Http;

namespace Granary.Gateway.Rest;

/// <summary>Writes the last result as a JSON object, or for a list of statements all results.</summary>
internal sealed class JsonResultWriter : ResultWriter
{
    private readonly bool _isList;
    private bool _isInRows;
    private bool _hasResult;

    public JsonResultWriter(HttpContext context, bool isList)
        : base(context, "application/json")
    {
        _isList = isList;
        if (isList)
        {
            Json.WriteStartObject();
            Json.WriteStartArray("results");
        }
    }

    public override void Complete(string tag)
    {
        if (_isInRows)
        {
            Json.WriteEndArray();
            Json.WriteString("tag", tag);
            Json.WriteEndObject();
            (_isInRows, _hasResult) = (false, true);
        }
    }

    public override Task FinishAsync()
    {
        if (_isList)
        {
            Json.WriteEndArray();
            Json.WriteEndObject();
        }
        else if (!_hasResult)
        {
            Begin([], isLast: true);
            Complete("");
        }

        return base.FinishAsync();
    }

    public override Task AbortAsync(SqlException error)
    {
        if (_isInRows || _isList)
        {
            Json.WriteEndArray();
            Json.WriteString("sqlstate", error.State);
            Json.WriteString("detail", error.Message);
        }

        return base.AbortAsync(error);
    }

    protected override bool Begin(ResultColumn[] columns, bool isLast)
    {
        if (!isLast && !_isList)
        {
            return false;
        }

        Json.WriteStartObject();
        Json.WriteStartArray("columns");
        foreach (var column in columns)
        {
            Json.WriteStartObject();
            Json.WriteString("name", column.Name);
            Json.WriteString("type", column.Type.Format(column.Modifier));
            Json.WriteEndObject();
        }

        Json.WriteEndArray();
        Json.WriteStartArray("rows");
        return _isInRows = true;
    }

    protected override void WriteRow(ResultColumn[] columns, Column[] flat, int row)
    {
        Json.WriteStartArray();
        for (var i = 0; i < columns.Length; i++)
        {
            Values.Write(Json, columns[i].Type.Base, flat[i], row, Session.Format);
        }

        Json.WriteEndArray();
    }
}
