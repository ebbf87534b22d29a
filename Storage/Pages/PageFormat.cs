using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using K4os.Compression.LZ4;

namespace Granary.Storage.Pages;

/// <summary>
/// A page is the unit of compression, checking and caching: a checksum that also covers the page's offset, the compression, the
/// plain length, then the data. A page that compression does not shrink is stored plain.
/// </summary>
internal static class PageFormat
{
    /// <summary>The first byte of every object's footer.</summary>
    public const byte Version = 1;

    private const int ChecksumLength = sizeof(ulong);

    [ThreadStatic]
    private static ZstdSharp.Compressor? _compressor;

    [ThreadStatic]
    private static ZstdSharp.Decompressor? _decompressor;

    public static void Write(ByteWriter into, ReadOnlySpan<byte> plain, Compression compression, int level)
    {
        // Run lengths are a light encoding. Their higher levels add zlib at its levels 1, 5 and 9.
        (compression, level) =
            compression == Compression.RunLength && level > 1 ? (Compression.Zlib, (4 * level) - 7) : (compression, level);
        var start = into.Length;
        into.Extend(ChecksumLength + 1);
        into.WriteInt(plain.Length);
        var length = Compress(plain, into.GetSpan(plain.Length + (plain.Length >> 7) + 1024), compression, level);
        if (length > 0 && length < plain.Length)
        {
            into.Advance(length);
        }
        else
        {
            compression = Compression.None;
            into.Write(plain);
        }

        var page = into.Written[start..];
        page[ChecksumLength] = (byte)compression;
        BinaryPrimitives.WriteUInt64LittleEndian(page, XxHash3.HashToUInt64(page[ChecksumLength..], start));
    }

    public static byte[] Read(Bytes page, long offset, string key)
    {
        var reader = new ByteReader(page);
        if (page.Length <= ChecksumLength || reader.ReadRaw<ulong>() != XxHash3.HashToUInt64(page.Span[ChecksumLength..], offset))
        {
            throw StorageErrors.Damaged(key, $"the checksum of the page at byte {offset} is wrong");
        }

        var compression = (Compression)reader.ReadByte();
        var plain = GC.AllocateUninitializedArray<byte>(reader.ReadInt());
        var data = reader.Read(reader.Remaining);
        switch (compression)
        {
            case Compression.None:
                data.CopyTo(plain);
                break;
            case Compression.Lz4:
                LZ4Codec.Decode(data, plain);
                break;
            case Compression.Zstd:
                (_decompressor ??= new()).Unwrap(data, plain);
                break;
            case Compression.Zlib:
                using (var stream = new ZLibStream(new MemoryStream(data.ToArray()), CompressionMode.Decompress))
                {
                    stream.ReadExactly(plain);
                }

                break;
            default:
                throw StorageErrors.NewerFormat(key);
        }

        return plain;
    }

    /// <summary>Gives the compressed length, or zero.</summary>
    private static int Compress(ReadOnlySpan<byte> plain, Span<byte> target, Compression compression, int level)
    {
        switch (compression)
        {
            case Compression.Lz4:
                return LZ4Codec.Encode(plain, target, level < 3 ? LZ4Level.L00_FAST : (LZ4Level)Math.Min(level, (int)LZ4Level.L12_MAX));
            case Compression.Zstd:
                (_compressor ??= new()).Level = level;
                return _compressor.Wrap(plain, target);
            case Compression.Zlib:
                var buffer = new MemoryStream();
                using (var stream = new ZLibStream(buffer, new ZLibCompressionOptions { CompressionLevel = level }, leaveOpen: true))
                {
                    stream.Write(plain);
                }

                return buffer.GetBuffer().AsSpan(0, (int)buffer.Length).TryCopyTo(target) ? (int)buffer.Length : 0;
            default:
                return 0;
        }
    }
}
