namespace Granary.Grains.Interfaces;

/// <summary>How long calls may take.</summary>
public static class Timeouts
{
    /// <summary>For a call whose time grows with the data. Membership, not a time-out, tells its caller of a silo's death.</summary>
    public const string Long = "1.00:00:00";

    /// <summary>A call that waits for a lock returns after this long, and is made again.</summary>
    public static readonly TimeSpan Poll = TimeSpan.FromSeconds(2);

    /// <summary>The pause before a failed call that must succeed is made again.</summary>
    public static readonly TimeSpan Retry = TimeSpan.FromMilliseconds(100);

    /// <summary>Whether a call failed on its way, so that it may or may not have run.</summary>
    public static bool IsLostCall(Exception error) => error is TimeoutException or OrleansException;
}
