using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Transactions;

namespace Granary.Grains.Interfaces.Shards;

/// <param name="Epoch">Changes when the shard restarts, and so loses its open transactions.</param>
/// <param name="HasUnflushedCommits">Whether the call may have seen a commit that is not yet durable.</param>
public abstract record ShardReply(long Epoch, bool HasUnflushedCommits);

/// <summary>The caller names the cursor, so that it can stop a fragment that has not yet answered.</summary>
public sealed record FragmentRequest(Caller Caller, long Cursor, Fragment Fragment, FragmentInput Input);

public sealed record FragmentReply(long Epoch, bool HasUnflushedCommits, Batch[] Batches, bool IsDone)
    : ShardReply(Epoch, HasUnflushedCommits);

public sealed record WriteRequest(Caller Caller, TableChange[] Changes, Snapshot Snapshot);

public sealed record LockRowsRequest(Caller Caller, TableDef Table, RowAddresses Rows, RowLockMode Mode, LockWait Wait, Snapshot Snapshot);

public sealed record ProbeRequest(Caller Caller, KeyProbe[] Probes, Snapshot Snapshot);

/// <summary>Why a call was blocked, or else the result of its kind.</summary>
public sealed record RowReply(long Epoch, bool HasUnflushedCommits, Blocked? Blocked) : ShardReply(Epoch, HasUnflushedCommits)
{
    public WriteRefusal? Refusal { get; init; }

    public LockedRows? Locked { get; init; }

    public KeyMatches[]? Matches { get; init; }
}
