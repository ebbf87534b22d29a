using Granary.Storage.Objects;
using Granary.Storage.Pages;

namespace Granary.Storage.Shards;

/// <summary>
/// Copies of cold objects' footers, among a shard's hot objects, so that choosing ranges and keys costs no request. One that is missing
/// or damaged is fetched again.
/// </summary>
internal sealed class LocalFooters(IObjectStore hot)
{
    public static string KeyOf(string coldKey) => coldKey + ".footer";

    public async Task KeepAsync(string coldKey, ReadOnlyMemory<byte> stored)
    {
        try
        {
            await hot.PutAsync(KeyOf(coldKey), stored, CancellationToken.None);
        }
        catch (SqlException)
        {
            // The object has its own.
        }
    }

    public async ValueTask<byte[]> ReadAsync(ColdStore store, StoredObject stored, ColdTraffic traffic, CancellationToken cancellation)
    {
        try
        {
            var copy = await hot.ReadAsync(KeyOf(stored.Key), 0, stored.FooterLength, cancellation);
            return PageFormat.Read(new Bytes(copy), stored.FooterOffset, stored.Key);
        }
        catch (SqlException)
        {
            var (bytes, footer) = await ColdObject.FetchFooterAsync(store, stored, traffic).WaitAsync(cancellation);
            await KeepAsync(stored.Key, bytes);
            return footer;
        }
    }
}
