namespace Granary.Types;

/// <summary>An error that the client hears, with PostgreSQL's SQLSTATE. It fails the statement and nothing else.</summary>
public sealed class SqlException(string state, string message, Exception? cause = null) : Exception(message, cause)
{
    public string State { get; } = state;

    public string? Detail { get; init; }

    public string? Hint { get; init; }

    /// <summary>Where in the statement's text the fault is, in UTF-16 units from zero.</summary>
    public int? Position { get; set; }

    /// <summary>What was going on, such as the line of a COPY.</summary>
    public string? Context { get; set; }

    /// <summary>The row at fault in the batch that was being written, from which a load finds its line.</summary>
    public int? Row { get; set; }

    public string? Schema { get; init; }

    public string? DataType { get; init; }

    public string? Table { get; init; }

    public string? Column { get; init; }

    public string? Constraint { get; init; }

    public static SqlException NotSupported(string feature) => new(SqlState.FeatureNotSupported, $"{feature} is not supported");

    /// <summary>Sets the position, unless a nearer one is known.</summary>
    public SqlException At(int position)
    {
        Position ??= position;
        return this;
    }
}
