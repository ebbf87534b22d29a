namespace Granary.Types;

/// <summary>The transaction behind a call to a shard.</summary>
/// <param name="Transaction">Its id.</param>
/// <param name="DatabaseOid">The database whose catalog names the tables that it writes.</param>
/// <param name="Command">Its newest snapshot's command, so that only later snapshots see what it writes now.</param>
/// <param name="Savepoint">Its newest savepoint. A rollback to that or an earlier one undoes the call.</param>
/// <param name="Sequence">Tells a repeated call from a new one.</param>
/// <param name="Epoch">The shard's epoch when the transaction first met it, or zero. Another epoch has lost the transaction.</param>
/// <param name="IsSerializable">Whether the shard must remember what it reads.</param>
public sealed record Caller(long Transaction, int DatabaseOid, int Command, int Savepoint, int Sequence, long Epoch, bool IsSerializable);

/// <summary>Why a call must be made again: these transactions hold what it needs.</summary>
/// <param name="Holders">At least one.</param>
/// <param name="Releases">How often the first has given up locks so far, so that a wait cannot miss the next time.</param>
public sealed record Blocked(long[] Holders, int Releases);
