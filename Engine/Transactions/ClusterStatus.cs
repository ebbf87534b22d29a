namespace Granary.Engine.Transactions;

/// <summary>A row of <c>granary.shards</c>. Sizes count runs, and not the rows that are only in the log.</summary>
public sealed record ShardStatus(
    int Shard, string Silo, string Address, int Port, long Epoch, int OpenTransactions, long HotBytes, long ColdBytes);

/// <summary>A row of <c>granary.silos</c>.</summary>
public sealed record SiloDescription(string Silo, string Address, int Port, string Role, string Status);
