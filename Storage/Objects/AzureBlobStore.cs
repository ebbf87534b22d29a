using Azure;
using Azure.Identity;
using Azure.Storage;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;

namespace Granary.Storage.Objects;

/// <summary>Objects as block blobs of one container, which is made when the first is put.</summary>
internal sealed class AzureBlobStore : IObjectStore
{
    private const int RangeNotSatisfiable = 416;

    private readonly BlobContainerClient? _container;
    private readonly string _prefix;
    private readonly BlobUploadOptions _upload;

    public AzureBlobStore(BlobContainerClient container, string prefix) => (_container, _prefix, _upload) = (container, prefix, new());

    public AzureBlobStore(Tablespace tablespace)
    {
        var client = new BlobClientOptions();
        client.Retry.MaxRetries = tablespace.Number("oss_retry_times") ?? client.Retry.MaxRetries;
        if (tablespace.Number("oss_timeout") is > 0 and var timeout)
        {
            client.Retry.NetworkTimeout = TimeSpan.FromMilliseconds(timeout);
        }

        _prefix = tablespace.KeyPrefix;
        _container = Connect(tablespace, client);
        var partBytes = tablespace.Number("oss_upload_partsize") is > 0 and var megabytes ? (long?)megabytes << 20 : null;
        _upload = new BlobUploadOptions
        {
            AccessTier = tablespace.Options.GetValueOrDefault("azure_access_tier", "cool").ToUpperInvariant() switch
            {
                "HOT" => AccessTier.Hot,
                "COOL" => AccessTier.Cool,
                "COLD" => AccessTier.Cold,
                _ => throw Tablespace.Invalid("azure_access_tier", "hot, cool or cold"),
            },
            TransferOptions = new StorageTransferOptions
            {
                InitialTransferSize = partBytes,
                MaximumTransferSize = partBytes,
                MaximumConcurrency = tablespace.Number("oss_upload_parallelnum") is > 0 and var parallel ? parallel : null,
            },
        };
    }

    private BlobContainerClient Container => _container ?? throw new SqlException(
        SqlState.ObjectNotInPrerequisiteState, "the tablespace has neither azure_connection_string nor azure_account_url");

    public Task PutAsync(string key, ReadOnlyMemory<byte> content, CancellationToken cancellation) => TryAsync("write", key, async blob =>
    {
        try
        {
            return await blob.UploadAsync(new BinaryData(content), _upload, cancellation);
        }
        catch (RequestFailedException error) when (error.ErrorCode == BlobErrorCode.ContainerNotFound)
        {
            await Container.CreateIfNotExistsAsync(cancellationToken: cancellation);
            return await blob.UploadAsync(new BinaryData(content), _upload, cancellation);
        }
    });

    public ValueTask<byte[]> ReadAsync(string key, long offset, int length, CancellationToken cancellation) =>
        new(TryAsync("read", key, async blob =>
    {
        var reply = await blob.DownloadContentAsync(new BlobDownloadOptions { Range = new HttpRange(offset, length) }, cancellation);
        var bytes = reply.Value.Content.ToArray();
        return bytes.Length == length ? bytes : throw StorageErrors.Damaged(key, "it ends too soon");
    }));

    public Task<ReadOnlyMemory<byte>> ReadWholeAsync(string key) =>
        TryAsync("read", key, async blob => (await blob.DownloadContentAsync()).Value.Content.ToMemory());

    public Task DeleteAsync(string key, CancellationToken cancellation) =>
        TryAsync("delete", key, blob => blob.DeleteIfExistsAsync(cancellationToken: cancellation));

    public Task<IReadOnlyList<string>> ListAsync(CancellationToken cancellation) => TryAsync<IReadOnlyList<string>>("list", "*", async _ =>
        await Container.ExistsAsync(cancellation)
            ? await Container.GetBlobsAsync(BlobTraits.None, BlobStates.None, _prefix, cancellation)
                .Select(blob => blob.Name[_prefix.Length..]).ToListAsync(cancellation)
            : []);

    // A parser's message could quote the secret, so it is not passed on.
    private static BlobContainerClient? Connect(Tablespace tablespace, BlobClientOptions client)
    {
        var name = tablespace.Options[Tablespace.AzureContainer];
        if (tablespace.Options.TryGetValue("azure_connection_string", out var connection))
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

        if (!tablespace.Options.TryGetValue("azure_account_url", out var url))
        {
            return null;
        }

        return Uri.TryCreate(url, UriKind.Absolute, out var account) && account.Scheme == Uri.UriSchemeHttps
            ? new BlobServiceClient(account, new DefaultAzureCredential(), client).GetBlobContainerClient(name)
            : throw Tablespace.Invalid("azure_account_url", "an https address");
    }

    private async Task<T> TryAsync<T>(string action, string key, Func<BlobClient, Task<T>> work)
    {
        try
        {
            return await work(Container.GetBlobClient(_prefix + key));
        }
        catch (RequestFailedException error) when (error.Status is BlobFaults.NotFound or RangeNotSatisfiable)
        {
            throw error.Status == BlobFaults.NotFound ? StorageErrors.Missing(key) : StorageErrors.Damaged(key, "it ends too soon");
        }
        catch (Exception error) when (BlobFaults.Includes(error))
        {
            throw new SqlException(
                SqlState.IoError, $"could not {action} object \"{key}\" in Azure Blob Storage: {BlobFaults.Reason(error)}");
        }
    }
}
