namespace Granary.Storage.Pages;

/// <summary>
/// Holds an open object, and what was made of its footer. Cold objects are without number, so theirs live in the page cache, which
/// may drop them; they are then opened again.
/// </summary>
internal sealed class OpenObject<T>(Func<PagedObject, T> interpret)
    where T : class
{
    /// <summary>About what a footer's decoded form takes, for each of its bytes and each page.</summary>
    private const int BytesPerFooterByte = 4, BytesPerPage = 16;

    private readonly PageCache.Entry?[] _slot = new PageCache.Entry?[1];
    private Opened? _hot;

    public Opened? Current
    {
        get
        {
            var entry = _slot[0];
            entry?.WasUsed = true;
            return _hot ?? (Opened?)entry?.Opened;
        }
    }

    public Opened Keep(PagedObject pages)
    {
        var opened = new Opened(pages, interpret(pages));
        if (pages is HotObject)
        {
            return _hot ??= opened;
        }

        var size = ((long)pages.Footer.Length * BytesPerFooterByte) + ((long)pages.PageCount * BytesPerPage);
        return (Opened)pages.Cache.Add(new PageCache.Entry(_slot, 0, []) { Opened = opened, Size = size }).Opened!;
    }

    /// <summary>Frees the cached pages.</summary>
    public void Forget()
    {
        var pages = Current?.Pages;
        pages?.Forget();
        pages?.Cache.Forget(_slot);
    }

    internal sealed record Opened(PagedObject Pages, T Value);
}
