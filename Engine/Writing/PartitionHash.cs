using System.Buffers.Binary;
using System.Numerics;

namespace Granary.Engine.Writing;

/// <summary>
/// The hash of hash partitions. For integers, dates, times, text and uuids it is PostgreSQL's (Bob Jenkins' lookup3, with its seed), so
/// that a dump, which loads each partition by name, finds every row where it expects it.
/// </summary>
internal static class PartitionHash
{
    private const ulong Seed = 0x7A5B22367996DCFD;

    public static ulong[] Of(Column[] key, SqlType[] types, int count)
    {
        var hashes = new ulong[count];
        foreach (var (values, type) in key.Zip(types))
        {
            var (flat, others) = (type.ToComparable(values).Flatten(), new ulong[count]);
            flat.HashInto(others);
            for (var row = 0; row < count; row++)
            {
                var hash = flat switch
                {
                    Column<int> column => OfInteger(column.Values[row]),
                    Column<long> column => OfInteger(column.Values[row]),
                    Column<short> column => OfInteger(column.Values[row]),
                    Column<bool> column => OfInteger(column.Values[row] ? 1 : 0),
                    Column<Bytes> column => OfBytes(column.Values[row].Span),
                    _ => others[row],
                };
                hashes[row] ^= flat.IsNull(row) ? 0 : hash + 0x49A0F4DD15E5A8E3 + (hashes[row] << 54) + (hashes[row] >> 7);
            }
        }

        return hashes;
    }

    private static ulong OfInteger(long value)
    {
        Span<byte> folded = stackalloc byte[4];
        BinaryPrimitives.WriteInt32LittleEndian(folded, (int)value ^ (int)(value >> 32) ^ (int)(value >> 63));
        return OfBytes(folded);
    }

    private static ulong OfBytes(ReadOnlySpan<byte> bytes)
    {
        var start = 0x9E3779B9 + (uint)bytes.Length + 3923095;
        Span<uint> state = [start + (uint)(Seed >> 32), start + unchecked((uint)Seed), start];
        Span<byte> block = stackalloc byte[12];
        while (true)
        {
            foreach (var (step, turn) in ((int[])[4, 6, 8, 16, 19, 4]).Index())
            {
                var (x, y, z) = (step % 3, (step + 1) % 3, (step + 2) % 3);
                state[x] = (state[x] - state[z]) ^ BitOperations.RotateLeft(state[z], turn);
                state[z] += state[y];
            }

            block.Clear();
            bytes[..Math.Min(12, bytes.Length)].CopyTo(block);
            state[0] += BinaryPrimitives.ReadUInt32LittleEndian(block);
            state[1] += BinaryPrimitives.ReadUInt32LittleEndian(block[4..]);
            state[2] += BinaryPrimitives.ReadUInt32LittleEndian(block[8..]) << (bytes.Length < 12 ? 8 : 0);
            if (bytes.Length < 12)
            {
                break;
            }

            bytes = bytes[12..];
        }

        foreach (var (step, turn) in ((int[])[14, 11, 25, 16, 4, 14, 24]).Index())
        {
            var (x, y) = ((step + 2) % 3, (step + 1) % 3);
            state[x] = (state[x] ^ state[y]) - BitOperations.RotateLeft(state[y], turn);
        }

        return ((ulong)state[1] << 32) | state[2];
    }
}
