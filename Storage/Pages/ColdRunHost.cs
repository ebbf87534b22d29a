using Granary.Storage.Objects;
using Granary.Storage.Runs;

namespace Granary.Storage.Pages;

/// <summary>What a shard has of a cold run without a request: its footer.</summary>
public sealed record ColdRunSource(ColdStore Store, StoredObject Data, Bytes Footer, ColdTraffic Traffic);

/// <summary>Keeps one cold run open away from its shard.</summary>
public sealed class ColdRunHost(PageCache cache)
{
    private readonly OpenObject<RunReader> _open = new(pages => new RunReader(pages));

    public ColdTraffic Traffic { get; } = new();

    /// <summary>Without the shard's copy of the footer, it may have to fetch the object's.</summary>
    public async ValueTask<IRunScanner> OpenAsync(ColdStore store, StoredObject data, Bytes footer)
    {
        if (_open.Current is { } open)
        {
            return open.Value;
        }

        var whole = footer.Length > 0 ? footer.Span.ToArray() : (await ColdObject.FetchFooterAsync(store, data, Traffic)).Footer;
        return _open.Keep(new ColdObject(store, data.Key, whole, cache, Traffic)).Value;
    }

    /// <summary>Frees the cached pages.</summary>
    public void Forget() => _open.Forget();
}
