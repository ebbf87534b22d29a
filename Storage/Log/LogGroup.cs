namespace Granary.Storage.Log;

/// <summary>The records that one write will make durable.</summary>
internal sealed class LogGroup
{
    public ByteWriter Frame { get; } = new(1024) { Length = LogFrames.HeaderLength };

    public bool StartsSegment { get; private set; }

    public bool IsEmpty => Frame.Length == LogFrames.HeaderLength;

    /// <summary>Set once somebody waits.</summary>
    public TaskCompletionSource? Durable { get; set; }

    /// <summary>Drops the records so far, for a checkpoint stands for them.</summary>
    public void StartWith(ReadOnlySpan<byte> checkpoint)
    {
        Frame.Length = LogFrames.HeaderLength;
        Frame.WriteSized(checkpoint);
        StartsSegment = true;
    }
}
