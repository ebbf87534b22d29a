using System.Buffers.Binary;
using System.IO.Hashing;

namespace Granary.Storage.Log;

/// <summary>
/// A log segment is a row of frames, one for each synced write: a mark with the format version, the length, a checksum, then
/// the records. The checksum covers the frame's place too, so a frame is valid only where it was written.
/// </summary>
internal static class LogFrames
{
    public const int HeaderLength = 16;

    private static ReadOnlySpan<byte> Mark => "GLG1"u8;

    /// <summary>Fills in the header, for which the frame's first bytes were left free.</summary>
    public static void Seal(Span<byte> frame, long segment, long offset)
    {
        Mark.CopyTo(frame);
        BinaryPrimitives.WriteInt32LittleEndian(frame[4..], frame.Length - HeaderLength);
        BinaryPrimitives.WriteUInt64LittleEndian(frame[8..], Checksum(frame[HeaderLength..], segment, offset));
    }

    /// <summary>
    /// Replays a segment's records, and says where its frames end. A frame is written only once the one before it is durable,
    /// so a bad frame with a good one after it is damage, and any other is a write that never finished.
    /// </summary>
    public static int Replay(byte[] bytes, long segment, string name, Action<Bytes> replay)
    {
        if (bytes.AsSpan().StartsWith(Mark[..3]) && bytes.Length > 3 && bytes[3] > Mark[3])
        {
            throw StorageErrors.NewerFormat(name);
        }

        var offset = 0;
        while (PayloadAt(bytes, segment, offset) is { } payload)
        {
            for (var reader = new ByteReader(payload); reader.Remaining > 0;)
            {
                replay(reader.ReadSized());
            }

            offset += HeaderLength + payload.Length;
        }

        for (var next = offset + 1; next < bytes.Length && bytes.AsSpan(next).IndexOf(Mark) is >= 0 and var distance; next += distance + 1)
        {
            if (PayloadAt(bytes, segment, next + distance) is not null)
            {
                throw StorageErrors.Damaged(name, $"the frame at byte {offset} is invalid, and is not the last");
            }
        }

        return offset;
    }

    /// <summary>Whether these bytes are the start of a frame that is longer.</summary>
    public static bool IsCutShort(ReadOnlySpan<byte> rest) =>
        rest.Length >= HeaderLength && rest.StartsWith(Mark)
            && BinaryPrimitives.ReadInt32LittleEndian(rest[4..]) > rest.Length - HeaderLength;

    private static Bytes? PayloadAt(byte[] bytes, long segment, int offset)
    {
        var frame = bytes.AsSpan(offset);
        if (frame.Length < HeaderLength || !frame.StartsWith(Mark))
        {
            return null;
        }

        var length = BinaryPrimitives.ReadInt32LittleEndian(frame[4..]);
        return (uint)length <= frame.Length - HeaderLength
            && BinaryPrimitives.ReadUInt64LittleEndian(frame[8..]) == Checksum(frame.Slice(HeaderLength, length), segment, offset)
            ? new Bytes(bytes, offset + HeaderLength, length)
            : null;
    }

    private static ulong Checksum(ReadOnlySpan<byte> payload, long segment, long offset) =>
        XxHash3.HashToUInt64(payload, (segment << 40) ^ offset);
}
