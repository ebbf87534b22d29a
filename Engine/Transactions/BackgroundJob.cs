namespace Granary.Engine.Transactions;

/// <summary>A row of <c>granary.jobs</c>. What does not apply to its kind is null.</summary>
public sealed record BackgroundJob(string Kind, string State)
{
    public int? Shard { get; init; }

    public int? ProcessId { get; init; }

    public string? Database { get; init; }

    public string? Tables { get; init; }

    public long? RowsCopied { get; init; }

    public string? LastError { get; init; }
}
