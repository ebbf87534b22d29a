namespace Granary.Engine.Catalogs;

/// <summary>How a table's partitions by time are made and dropped. An action that is not set, or is disabled, is null.</summary>
/// <param name="Creation">How far ahead of the present partitions must exist, and the time that each covers.</param>
/// <param name="Retention">The age of its upper bound at which a partition is dropped.</param>
public sealed record PartitionPolicy((Interval Before, Interval Period)? Creation, Interval? Retention);
