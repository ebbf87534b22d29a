namespace Granary.Types;

/// <summary>Sees what committed at or before <paramref name="Timestamp"/>, and its own transaction's earlier commands.</summary>
public readonly record struct Snapshot(long Timestamp, long Transaction, int Command);
