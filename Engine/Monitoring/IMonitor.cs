using Granary.Engine.Transactions;

namespace Granary.Engine.Monitoring;

/// <summary>What the cluster's gateways have counted. Each keeps its figures in memory, from its start.</summary>
public interface IMonitor
{
    /// <summary>When this gateway started, in microseconds since 2000-01-01 UTC.</summary>
    long StartedAt { get; }

    /// <summary>One report from each gateway.</summary>
    ValueTask<GatewayReport[]> ReportAsync(ReportSubject subject, int databaseOid);

    /// <summary>Forgets the statements that match, where zero matches all.</summary>
    ValueTask ResetStatementsAsync(StatementKey pattern);

    ValueTask ResetTablesAsync(int databaseOid);
}

public enum ReportSubject
{
    Load,
    Statements,
    Tables,
    Locks,
}

/// <summary>Only the part that was asked for is filled.</summary>
public sealed record GatewayReport
{
    public GatewayLoad? Load { get; init; }

    public StatementTotals[] Statements { get; init; } = [];

    public TableTotals[] Tables { get; init; } = [];

    public LockEntry[] Locks { get; init; } = [];
}

/// <summary>Element i of <paramref name="Durations"/> counts the statements that took from 2^i to 2^(i+1) microseconds.</summary>
public sealed record GatewayLoad(string Silo, long StartedAt, int Sessions, long Errors, long[] Durations);

/// <summary>A request in one gateway's lock table. A strong lock has the same id in every table.</summary>
public sealed record LockEntry(long Id, long Session, long Owner, LockTag Tag, LockMode Mode, bool IsGranted);

/// <summary>A session waits for sessions or transactions: for a lock's queue or, without a tag, for their rows.</summary>
public sealed record SessionWait(long Session, LockTag? Tag, long[] Holders, long Since);
