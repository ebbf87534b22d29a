namespace Granary.Grains.Interfaces.Clock;

/// <summary>The cluster's one order of timestamps, the oldest snapshot in use, and who waits for whom.</summary>
[Repeatable]
public interface IClockGrain : IGrainWithIntegerKey
{
    /// <summary>
    /// Draws a timestamp above all earlier ones. A gateway also reports that it will use no snapshot below <paramref name="oldest"/>;
    /// any other caller gives zero as its number.
    /// </summary>
    Task<ClockReading> Tick(int gateway, long oldest);

    /// <summary>Adds or replaces a wait; false, and it is not kept, if it would close a cycle.</summary>
    Task<bool> StartWait(LockWaiting wait);

    Task EndWait(long id);
}

/// <summary>A new timestamp, and one below which no snapshot is in use.</summary>
public sealed record ClockReading(long Timestamp, long Horizon);

/// <summary>A session, in a transaction or none, waits for holders, each of which is a transaction or a session.</summary>
public sealed record LockWaiting(long Id, long Session, long Transaction, long[] Holders);
