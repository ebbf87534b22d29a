using Azure;
using Azure.Identity;
using Azure.Storage;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Azure.Storage.Blobs.Specialized;
using Granary.Storage.Files;

namespace Granary.Storage.Objects;

/// <summary>Objects as block blobs of one container, which is made when the first is put.</summary>
internal sealed class AzureBlobStore : RemoteStore
{
    private const string Service = "Azure Blob Storage";

    private static readonly UploadTransferValidationOptions Validation = new() { ChecksumAlgorithm = StorageChecksumAlgorithm.MD5 };

    private readonly BlobContainerClient? _container;
    private readonly AccessTier? _tier;

    public AzureBlobStore(BlobContainerClient container, string prefix)
        : base(Service, prefix, TransferRules.PartsOnly, []) => _container = container;

    public AzureBlobStore(Tablespace tablespace)
        : base(Service, tablespace.KeyPrefix, TransferRules.Of(tablespace), tablespace.Secrets())
    {
        _container = Connect(tablespace);
        _tier = tablespace.Options.GetValueOrDefault("azure_access_tier", "cool").ToUpperInvariant() switch
        {
            "HOT" => AccessTier.Hot,
            "COOL" => AccessTier.Cool,
            "COLD" => AccessTier.Cold,
            _ => throw Tablespace.Invalid("azure_access_tier", "hot, cool or cold"),
        };
    }

    private BlobContainerClient Container => _container ?? throw new SqlException(
        SqlState.ObjectNotInPrerequisiteState, "the tablespace has neither azure_connection_string nor azure_account_url").WithoutEffect();

    /// <summary>One attempt, on a whole key.</summary>
    public async Task<ReadOnlyMemory<byte>> DownloadAsync(string name) =>
        (await Blob(name).DownloadContentAsync()).Value.Content.ToMemory();

    protected override Task PutWholeAsync(string name, ReadOnlyMemory<byte> content, CancellationToken attempt) => InContainerAsync(
        () => Blob(name).UploadAsync(StreamOf(content), new() { AccessTier = _tier, TransferValidation = Validation }, attempt),
        attempt);

    protected override Task<string> BeginPartsAsync(string name, CancellationToken attempt) => Task.FromResult("");

    protected override async Task<string> PutPartAsync(
        string name, string upload, int number, ReadOnlyMemory<byte> content, CancellationToken attempt)
    {
        var id = Convert.ToBase64String(BitConverter.GetBytes(number));
        await InContainerAsync(
            () => Blob(name).StageBlockAsync(id, StreamOf(content), new() { TransferValidation = Validation }, attempt), attempt);
        return id;
    }

    protected override Task JoinPartsAsync(string name, string upload, string[] tags, CancellationToken attempt) =>
        Blob(name).CommitBlockListAsync(tags, new() { AccessTier = _tier }, attempt);

    protected override async Task GetAsync(string name, long offset, Memory<byte> into, CancellationToken attempt)
    {
        using var reply = (await Blob(name).DownloadStreamingAsync(new() { Range = new HttpRange(offset, into.Length) }, attempt)).Value;
        await FillAsync(name, into, reply.Content, reply.Details.ContentLength, attempt);
    }

    protected override Task RemoveAsync(string name, CancellationToken attempt) =>
        Blob(name).DeleteIfExistsAsync(cancellationToken: attempt);

    protected override async Task<(IEnumerable<ListedFile> Page, string? Next)> ListPageAsync(
        string under, string? from, CancellationToken attempt)
    {
        try
        {
            var page = await Container.GetBlobsAsync(BlobTraits.None, BlobStates.None, under, attempt).AsPages(from).FirstAsync(attempt);
            return (page.Values.Select(Describe), page.ContinuationToken);
        }
        catch (RequestFailedException error) when (error.ErrorCode == BlobErrorCode.ContainerNotFound)
        {
            return ([], null);
        }

        static ListedFile Describe(BlobItem blob) =>
            new(blob.Name, blob.Properties.ContentLength ?? 0, blob.Properties.LastModified ?? DateTimeOffset.UnixEpoch);
    }

    protected override StoreFault? FaultOf(Exception error) => error switch
    {
        RequestFailedException { Status: BlobFaults.NotFound } missing => new(FaultKind.Missing, ReasonOf(missing)),
        RequestFailedException { ErrorCode: "Md5Mismatch" } damaged => new(FaultKind.Passing, ReasonOf(damaged)),
        RequestFailedException answer => StoreFault.OfStatus(answer.Status, ReasonOf(answer)),
        AuthenticationFailedException => new(FaultKind.Refused, error.Message),
        _ => null,
    };

    private static string ReasonOf(RequestFailedException error) =>
        error.ErrorCode is { } code ? $"{code}: {error.Message}" : error.Message;

    // A parser's message could quote the secret, so it is not passed on.
    private static BlobContainerClient? Connect(Tablespace tablespace)
    {
        var name = tablespace.Text(Tablespace.AzureContainer) ?? throw Tablespace.Invalid(Tablespace.AzureContainer, "a container's name");
        var client = new BlobClientOptions { Retry = { MaxRetries = 0, NetworkTimeout = Timeout.InfiniteTimeSpan } };
        if (tablespace.Text("azure_connection_string") is { } connection)
        {
            try
            {
                return new BlobContainerClient(connection, name, client);
            }
            catch (Exception error) when (error is FormatException or ArgumentException)
            {
                throw Tablespace.Invalid("azure_connection_string", "a connection string of Azure Storage");
            }
        }

        if (tablespace.Text("azure_account_url") is not { } url)
        {
            return null;
        }

        // Everyone may read this option, so it must hold no signature.
        return Uri.TryCreate(url, UriKind.Absolute, out var account) && account is { Scheme: "https", Query: "", UserInfo: "" }
            ? new BlobServiceClient(account, new DefaultAzureCredential(), client).GetBlobContainerClient(name)
            : throw Tablespace.Invalid("azure_account_url", "an https address without a query");
    }

    private BlockBlobClient Blob(string name) => Container.GetBlockBlobClient(name);

    private async Task InContainerAsync(Func<Task> write, CancellationToken attempt)
    {
        try
        {
            await write();
        }
        catch (RequestFailedException error) when (error.ErrorCode == BlobErrorCode.ContainerNotFound)
        {
            await Container.CreateIfNotExistsAsync(cancellationToken: attempt);
            await write();
        }
    }
}
