using Azure;
using Azure.Storage.Blobs;
using Granary.Benchmarks.Servers;
using Granary.Storage.Files;
using Granary.Storage.Leases;
using Granary.Storage.Objects;
using Granary.Tests.Support;

namespace Granary.Tests.Storage;

/// <summary>The clients of both services, behind a proxy that spoils requests.</summary>
public sealed class StoreFaultTests(Moto moto, Azurite azurite) : IClassFixture<Azurite>
{
    private static readonly byte[] Content = [.. Enumerable.Range(0, 50_000).Select(i => (byte)(i % 251))];

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData("s3", Mishap.Throttle, "SlowDown")]
    [InlineData("s3", Mishap.Hang, "no answer within")]
    [InlineData("s3", Mishap.CutBody, "")]
    [InlineData("azure", Mishap.Throttle, "SlowDown")]
    [InlineData("azure", Mishap.Hang, "no answer within")]
    [InlineData("azure", Mishap.CutBody, "")]
    public async Task A_passing_fault_is_retried_and_a_lasting_one_names_the_object(string service, Mishap mishap, string reason)
    {
        var (proxy, options) = await StartAsync(service);
        await using var stopping = proxy;
        await Open(options).PutAsync("a.run", Content, Cancellation);

        var requests = 0;
        proxy.Choose = _ => Interlocked.Increment(ref requests) == 1 ? mishap : Mishap.None;
        var patient = Open(new(options) { ["oss_timeout"] = "1000", ["oss_retry_times"] = "20", ["oss_retry_mode"] = "adaptive" });
        Assert.Equal(Content, await patient.ReadAsync("a.run", 0, Content.Length, Cancellation));

        proxy.Choose = _ => mishap;
        var hasty = Open(new(options) { ["oss_timeout"] = mishap == Mishap.Hang ? "100" : "60000", ["oss_retry_times"] = "1" });
        var error = await Assert.ThrowsAsync<SqlException>(async () => await hasty.ReadAsync("a.run", 0, Content.Length, Cancellation));
        Assert.Equal(SqlState.IoError, error.State);
        Assert.Matches($"^could not read object \"p/a.run\" in .*: .*{reason}", error.Message);
    }

    [Theory]
    [InlineData("s3")]
    [InlineData("azure")]
    public async Task A_large_object_goes_in_parts_which_are_retried_singly(string service)
    {
        var (proxy, options) = await StartAsync(service);
        await using var stopping = proxy;
        var (content, parts) = (new byte[(10 << 20) + 1], 0);
        new Random(1).NextBytes(content);
        await Open(options).PutAsync("first", Content, Cancellation);
        proxy.Choose = request => request.ContentLength == 5 << 20 && Interlocked.Increment(ref parts) == 1 ? Mishap.Throttle : Mishap.None;

        var store = Open(new(options) { ["oss_upload_partsize"] = "5" });
        await store.PutAsync("large.run", content, Cancellation);
        Assert.Equal(3, parts);
        var read = await store.ReadAsync("large.run", 0, content.Length, Cancellation);
        Assert.True(content.AsSpan().SequenceEqual(read));
    }

    [Fact]
    public async Task A_large_hot_run_goes_in_parts_that_each_fit_the_time_out()
    {
        var (proxy, container) = await StartContainerAsync();
        await using var stopping = proxy;
        var (store, content) = (CachedBlobStore.Uncached(container, "runs/"), new byte[(8 << 20) + 1]);
        new Random(1).NextBytes(content);
        proxy.Choose = request => request.ContentLength > 8 << 20 ? Mishap.ExpireToken : Mishap.None;
        await store.PutAsync("large.run", content, Cancellation);
        var read = await store.ReadAsync("large.run", 0, content.Length, Cancellation);
        Assert.True(content.AsSpan().SequenceEqual(read));
    }

    [Fact]
    public async Task A_request_that_hangs_keeps_a_lease_from_neither_its_renewal_nor_its_release()
    {
        var (proxy, container) = await StartContainerAsync();
        await using var stopping = proxy;
        var lease = await new LeaseStore(container, TimeSpan.FromSeconds(1), TimeProvider.System).TakeAsync("a");
        var requests = 0;
        proxy.Choose = _ => Interlocked.Increment(ref requests) == 1 ? Mishap.Hang : Mishap.None;
        Assert.True(await Eventually.GetAsync(() => Task.FromResult(requests > 1 && lease.IsHeld), isRenewed => isRenewed));

        proxy.Choose = request => request.Method == "PUT" ? Mishap.Throttle : Mishap.None;
        await lease.DisposeAsync().AsTask().WaitAsync(Eventually.Patience, Cancellation);
        Assert.False(lease.IsHeld);
    }

    [Fact]
    public async Task A_lease_in_a_container_that_is_gone_is_an_error()
    {
        var leases = new LeaseStore(new(azurite.ConnectionString, "gone"), TimeSpan.FromSeconds(1), TimeProvider.System);
        await Assert.ThrowsAsync<RequestFailedException>(() => leases.TakeAsync("a").WaitAsync(Eventually.Patience, Cancellation));
    }

    [Fact]
    public async Task Deleting_an_object_also_deletes_the_parts_of_its_broken_upload()
    {
        var (proxy, options) = await StartAsync("s3");
        await using var stopping = proxy;
        using var client = (await moto.GetAsync()).Connect();
        var store = Open(new(options) { ["oss_upload_partsize"] = "5" });
        proxy.Choose = request => request.ContentLength == 1 ? Mishap.ExpireToken : Mishap.None;
        await Assert.ThrowsAsync<SqlException>(() => store.PutAsync("a.run", new byte[(5 << 20) + 1], Cancellation));
        Assert.Single((await client.ListMultipartUploadsAsync(options["oss_bucket"], Cancellation)).MultipartUploads);

        await store.DeleteAsync("a.run", Cancellation);
        Assert.Empty((await client.ListMultipartUploadsAsync(options["oss_bucket"], Cancellation)).MultipartUploads ?? []);
    }

    [Fact]
    public async Task A_refusal_is_not_retried_and_shows_no_secret_and_without_keys_nothing_is_sent()
    {
        var (proxy, options) = await StartAsync("s3");
        await using var stopping = proxy;
        var requests = 0;
        proxy.Choose = _ => Interlocked.Increment(ref requests) > 0 ? Mishap.ExpireToken : Mishap.None;
        var error = await Assert.ThrowsAsync<SqlException>(
            () => Open(new(options) { ["oss_sessiontoken"] = "my-token" }).PutAsync("a.run", Content, Cancellation));
        Assert.Equal("could not write object \"p/a.run\" in S3: ExpiredToken: Token *** is too old.", error.Message);
        Assert.Null(error.InnerException);

        options.Remove("oss_secretkey");
        error = await Assert.ThrowsAsync<SqlException>(() => Open(options).ListAsync(Cancellation));
        Assert.Equal((SqlState.ObjectNotInPrerequisiteState, 1), (error.State, requests));
    }

    [Theory]
    [InlineData("https://logs.s3.eu-west-1.amazonaws.com", null, "https://s3.eu-west-1.amazonaws.com eu-west-1 host")]
    [InlineData("logs.s3.cn-north-1.amazonaws.com.cn/", null, "https://s3.cn-north-1.amazonaws.com.cn cn-north-1 host")]
    [InlineData(null, "us-west-2", "https://s3.us-west-2.amazonaws.com us-west-2 host")]
    [InlineData("http://127.0.0.1:9000/logs", null, "http://127.0.0.1:9000 us-east-1 path")]
    [InlineData("https://logs.store.example", "auto", "https://store.example auto host")]
    [InlineData("http://logs.local:9000", null, "http://logs.local:9000 us-east-1 path")]
    public void An_endpoint_names_the_bucket_once(string? endpoint, string? region, string expected)
    {
        var address = S3Address.Of("logs", endpoint, region)!;
        Assert.Equal(expected, $"{address.Service} {address.Region} {(address.IsPathStyle ? "path" : "host")}");
    }

    private static IObjectStore Open(Dictionary<string, string> options) =>
        new Tablespace(1, "", new Dictionary<string, string>(options) { ["oss_keyprefix"] = "p" }).Open(new LocalFileSystem());

    /// <summary>Its client is as patient as a cluster's.</summary>
    private async Task<(StoreProxy, BlobContainerClient)> StartContainerAsync()
    {
        var (proxy, options) = await StartAsync("azure");
        var patient = new BlobClientOptions { Retry = { MaxRetries = 100, NetworkTimeout = Timeout.InfiniteTimeSpan } };
        return (proxy, new BlobContainerClient(options["azure_connection_string"], azurite.NewContainer().Name, patient));
    }

    private async Task<(StoreProxy, Dictionary<string, string>)> StartAsync(string service)
    {
        var options = service == "s3"
            ? await (await moto.GetAsync()).NewBucketAsync()
            : new() { ["azure_container"] = $"c{Guid.NewGuid():N}", ["azure_connection_string"] = azurite.ConnectionString };
        var target = options.GetValueOrDefault("oss_endpoint") ?? azurite.NewContainer().Uri.GetLeftPart(UriPartial.Authority);
        var proxy = await StoreProxy.StartAsync(target);
        return (proxy, options.ToDictionary(option => option.Key, option => option.Value.Replace(target, proxy.Endpoint)));
    }
}
