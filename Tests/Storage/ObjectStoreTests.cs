using Granary.Storage.Files;
using Granary.Storage.Objects;

namespace Granary.Tests.Storage;

/// <summary>What every kind of object store must do.</summary>
public abstract class ObjectStoreContract : IDisposable
{
    private readonly string _folder = Directory.CreateTempSubdirectory("granary-objects-").FullName;

    protected static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    protected abstract Dictionary<string, string> Options { get; }

    protected string Folder => _folder;

    [Fact]
    public async Task An_object_is_read_by_ranges_listed_and_deleted()
    {
        var (store, content) = (Open("p"), Enumerable.Range(0, 100_000).Select(i => (byte)(i % 251)).ToArray());
        Assert.Empty(await store.ListAsync(Cancellation));
        await store.PutAsync("a.run", content, Cancellation);
        await Open("other").PutAsync("b.run", content, Cancellation);

        Assert.Equal(content[70_000..70_100], await store.ReadAsync("a.run", 70_000, 100, Cancellation));
        Assert.Empty(await store.ReadAsync("a.run", 5, 0, Cancellation));
        var listed = Assert.Single(await store.ListAsync(Cancellation));
        Assert.Equal(("a.run", content.Length), (listed.Name, listed.Length));
        Assert.InRange(DateTimeOffset.UtcNow - listed.Modified, TimeSpan.FromMinutes(-1), TimeSpan.FromMinutes(10));
        await store.DeleteAsync("a.run", Cancellation);
        await store.DeleteAsync("a.run", Cancellation);
        Assert.Empty(await store.ListAsync(Cancellation));
    }

    [Fact]
    public async Task A_missing_or_short_object_is_an_error_that_names_it()
    {
        var store = Open("p");
        var missing = await Assert.ThrowsAsync<SqlException>(async () => await store.ReadAsync("gone.run", 0, 1, Cancellation));
        Assert.Equal((SqlState.UndefinedFile, "could not read object: key not exist: p/gone.run"), (missing.State, missing.Message));

        await store.PutAsync("short.run", new byte[10], Cancellation);
        var cut = await Assert.ThrowsAsync<SqlException>(async () => await store.ReadAsync("short.run", 5, 10, Cancellation));
        Assert.Equal((SqlState.DataCorrupted, "\"p/short.run\" is damaged: it ends too soon"), (cut.State, cut.Message));
    }

    [Fact]
    public async Task A_table_keeps_its_answers_there_and_leaves_nothing_when_it_is_dropped()
    {
        var tablespace = Tablespace("t");
        await using var shard = await TestShard.OpenAsync(new LocalFileSystem(), Path.Combine(_folder, "data"), TestShard.Columns);
        await shard.CommitAsync(transaction => transaction.InsertAsync(Enumerable.Range(0, 5000)));
        Assert.Equal(1, await shard.DegradeAsync(tablespace));
        await shard.CommitAsync(transaction => transaction.DeleteAsync(7));

        Assert.Equal(4999, (await shard.Begin().ReadAsync()).Count);
        Assert.Equal([4000], (await shard.Begin().ReadAsync(4000, 4000)).Select(row => row.Key));
        Assert.Equal(2, (await Open("t").ListAsync(Cancellation)).Count);
        shard.Shard.Upkeep.Drop(shard.Shape.StorageId);
        await shard.Shard.Upkeep.DeleteGarbageAsync(Cancellation);
        Assert.Empty(await Open("t").ListAsync(Cancellation));
    }

    public void Dispose()
    {
        Directory.Delete(_folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected virtual IObjectStore Open(string prefix) => Tablespace(prefix).Open(new LocalFileSystem());

    private Tablespace Tablespace(string prefix) => new(1, _folder, new Dictionary<string, string>(Options) { ["oss_keyprefix"] = prefix });
}

public sealed class FolderStoreTests : ObjectStoreContract
{
    protected override Dictionary<string, string> Options => [];
}

public sealed class S3StoreTests(Moto moto) : ObjectStoreContract, IAsyncLifetime
{
    private Dictionary<string, string> _options = [];

    protected override Dictionary<string, string> Options => _options;

    public async ValueTask InitializeAsync() => _options = await (await moto.GetAsync()).NewBucketAsync();

    public ValueTask DisposeAsync()
    {
        Dispose();
        return default;
    }
}

public sealed class CachedBlobStoreTests(Azurite azurite) : ObjectStoreContract, IClassFixture<Azurite>
{
    private readonly Azure.Storage.Blobs.BlobContainerClient _container = azurite.NewContainer();

    protected override Dictionary<string, string> Options =>
        new() { ["azure_container"] = _container.Name, ["azure_connection_string"] = azurite.ConnectionString };

    protected override IObjectStore Open(string prefix) =>
        new CachedBlobStore(_container, prefix + "/", new DiskCache(new LocalFileSystem(), Path.Combine(Folder, prefix), 1 << 20));
}

public sealed class AzureBlobStoreTests(Azurite azurite) : ObjectStoreContract, IClassFixture<Azurite>
{
    private readonly string _container = $"c{Guid.NewGuid():N}";

    protected override Dictionary<string, string> Options =>
        new() { ["azure_container"] = _container, ["azure_connection_string"] = azurite.ConnectionString };

    [Fact]
    public void A_malformed_connection_string_is_refused_without_being_shown()
    {
        var tablespace =
            new Tablespace(1, "", new Dictionary<string, string> { ["azure_container"] = "c", ["azure_connection_string"] = "secret" });
        var error = Assert.Throws<SqlException>(() => tablespace.Open(new LocalFileSystem()));
        Assert.Equal(SqlState.InvalidParameterValue, error.State);
        Assert.DoesNotContain("secret", error.ToString(), StringComparison.Ordinal);
    }
}
