using Granary.Storage.Encodings;

namespace Granary.Storage.Pages;

/// <summary>The bytes of an object that is ready to be stored.</summary>
internal readonly record struct ObjectContent(ReadOnlyMemory<byte> Bytes, int FooterLength);

/// <summary>Builds an object: pages, then a footer page with the format version, the pages' places, and what the caller adds.</summary>
internal sealed class PageWriter(Compression compression, int level, int expectedBytes = 0)
{
    private readonly ByteWriter _bytes = new(Math.Max(expectedBytes, 16 * 1024));
    private readonly List<int> _offsets = [0];

    /// <summary>The number of the next page.</summary>
    public int Count => _offsets.Count - 1;

    public void Add(ReadOnlySpan<byte> page)
    {
        PageFormat.Write(_bytes, page, compression, level);
        _offsets.Add(_bytes.Length);
    }

    public ObjectContent Finish(ReadOnlySpan<byte> description)
    {
        var footer = new ByteWriter(description.Length + 256);
        footer.Write(PageFormat.Version);
        ChunkEncoding.WriteColumn(footer, new Column<int>([.. _offsets]));
        footer.Write(description);
        PageFormat.Write(_bytes, footer.Written, compression, level);
        return new ObjectContent(_bytes.Memory, _bytes.Length - _offsets[^1]);
    }
}
