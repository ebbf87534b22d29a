using Granary.Engine.Copying.Files;
using Granary.Engine.Queries;
using Microsoft.AspNetCore.Http;

namespace Granary.Gateway.Rest;

/// <summary>Writes each row of the last result as an object on a line.</summary>
internal sealed class NdjsonResultWriter(HttpContext context, string mediaType) : ResultWriter(context, mediaType)
{
    protected override bool Begin(ResultColumn[] columns, bool isLast)
    {
        JsonValues.RequireDistinctNames(isLast ? columns : []);
        return isLast;
    }

    protected override void WriteRow(ResultColumn[] columns, Column[] flat, int row)
    {
        Values.WriteObject(Json, columns, flat, row, Session.Format);
        Json.Flush();
        Json.Reset();
        Unsent.Write((byte)'\n');
    }
}
