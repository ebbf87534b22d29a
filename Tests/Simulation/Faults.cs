namespace Granary.Tests.Simulation;

/// <summary>A safeguard that the injected layers take away, to show that the simulation misses it.</summary>
public enum Sabotage
{
    None,
    NoLogSync,
    NoRunSync,
    NoFolderSync,

    /// <summary>Calls lose the epoch that keeps a transaction from going on at a shard's next owner.</summary>
    NoFence,

    /// <summary>Only commits lose it.</summary>
    NoCommitFence,
}

/// <summary>The chance of each fault at each opportunity. A seed has only some kinds, so that a run also gets far between them.</summary>
internal sealed record Faults(double Crash, double FailedSync, double ColdError, double LostCall, double LateCall, double FullDisk)
{
    public static Faults None { get; } = new(0, 0, 0, 0, 0, 0);

    public static Faults Choose(Random random)
    {
        return new(Up(0.04), Up(0.05), Up(0.2), Up(0.06), Up(0.3), Up(0.3));

        double Up(double most) => random.Next(3) == 0 ? 0 : most * random.NextDouble();
    }
}
