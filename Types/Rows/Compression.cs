namespace Granary.Types;

public enum Compression
{
    None,
    Lz4,
    Zstd,
    Zlib,
    RunLength,
}
