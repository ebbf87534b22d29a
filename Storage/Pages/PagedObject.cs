using Granary.Storage.Encodings;
using Granary.Storage.Objects;

namespace Granary.Storage.Pages;

/// <summary>Reads the pages of a stored object through the cache. Missing pages that lie close together share one request.</summary>
internal abstract class PagedObject
{
    private readonly int[] _offsets;

    protected PagedObject(string name, byte[] footer, PageCache cache)
    {
        var reader = new ByteReader(new Bytes(footer));
        if (reader.ReadByte() != PageFormat.Version)
        {
            throw StorageErrors.NewerFormat(name);
        }

        (Name, Footer, Cache) = (name, footer, cache);
        _offsets = ChunkEncoding.ReadColumn(ref reader).As<int>().Values;
        Slots = new PageCache.Entry?[_offsets.Length - 1];
        Description = reader.ReadBytes(reader.Remaining);
    }

    /// <summary>What the writer added to the footer.</summary>
    public Bytes Description { get; }

    /// <summary>Checked and decompressed.</summary>
    public byte[] Footer { get; }

    public PageCache Cache { get; }

    public int PageCount => Slots.Length;

    protected string Name { get; }

    protected PageCache.Entry?[] Slots { get; }

    public virtual async ValueTask<PageCache.Entry> ReadAsync(int page, CancellationToken cancellation) =>
        (await ReadAsync([page], cancellation))[0];

    /// <summary>Reads pages whose numbers ascend; a number may repeat.</summary>
    public abstract ValueTask<PageCache.Entry[]> ReadAsync(int[] pages, CancellationToken cancellation);

    /// <summary>Frees the cached pages.</summary>
    public void Forget() => Cache.Forget(Slots);

    /// <summary>Where a page starts, which is where the one before it ends.</summary>
    public int OffsetOf(int page) => _offsets[page];

    /// <summary>Whether one request, which has come as far as <paramref name="last"/>, should take a further page.</summary>
    protected bool Joins(int first, int last, int next, int maxGap, int maxRequest) =>
        _offsets[next] - _offsets[last + 1] <= maxGap && _offsets[next] - _offsets[first] <= maxRequest;

    /// <summary>Checks and decompresses a page, out of the object's bytes from <paramref name="start"/> on.</summary>
    protected byte[] Unpack(int page, byte[] bytes, int start) =>
        PageFormat.Read(new Bytes(bytes, _offsets[page] - start, _offsets[page + 1] - _offsets[page]), _offsets[page], Name);
}
