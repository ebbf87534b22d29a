using Granary.Engine.Queries;

namespace Granary.Engine.Commands;

/// <summary>The values of <c>$1, $2, …</c>.</summary>
public sealed record ParameterValues(SqlType[] Types, object?[] Values)
{
    public static ParameterValues None { get; } = new([], []);
}

/// <summary>A statement that has started. It is complete once <see cref="Rows"/> has ended, even if it has no columns.</summary>
/// <param name="command">The tag without its count.</param>
public class StatementResult(string command, long? count = null)
{
    public string Command { get; } = command;

    /// <summary>Null if the statement gives no rows.</summary>
    public ResultColumn[]? Columns { get; init; }

    public IAsyncEnumerable<Batch> Rows { get; init; } = AsyncEnumerable.Empty<Batch>();

    /// <summary>Whether the rows come from a BINARY cursor.</summary>
    public bool PrefersBinary { get; init; }

    /// <summary>The rows that it gave or changed, if its tag tells that. It is known once the rows have ended.</summary>
    public virtual long? Count => count;

    /// <summary>Whether its rows may be left unread, since reading them changes nothing.</summary>
    public virtual bool CanPause => false;

    public string Tag => TagFor(Count);

    /// <summary>A result whose columns are all text.</summary>
    public static StatementResult OfText(string command, string[] names, IReadOnlyList<string?[]> rows)
    {
        var columns = names.Select((_, position) =>
        {
            var values = new ColumnBuilder<Bytes>(rows.Count);
            foreach (var row in rows)
            {
                values.AppendValue(row[position] is { } text ? Bytes.From(text) : null);
            }

            return values.Build();
        });
        return new StatementResult(command)
        {
            Columns = TextColumns(names),
            Rows = new[] { new Batch([.. columns], rows.Count) }.ToAsyncEnumerable(),
        };
    }

    public static ResultColumn[] TextColumns(params string[] names) =>
        Array.ConvertAll(names, name => new ResultColumn(name, BuiltinTypes.Text, SqlType.NoModifier, 0, 0));

    public string TagFor(long? rows) => rows is null ? Command : Command == "INSERT" ? $"INSERT 0 {rows}" : $"{Command} {rows}";

    /// <summary>Runs the statement to its end, and drops its rows.</summary>
    public async ValueTask FinishAsync()
    {
        await foreach (var _ in Rows)
        {
        }
    }
}
