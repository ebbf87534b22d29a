using Azure.Core;
using Azure.Data.Tables;
using Azure.Identity;
using Azure.Storage.Blobs;
using Granary.Silo.Hosting;
using Granary.Storage;

namespace Granary.Silo.Cluster;

/// <summary>A cluster's container and tables. No two names of clusters share any of them.</summary>
internal sealed class StorageAccount
{
    private static readonly TimeSpan RetryPause = TimeSpan.FromMilliseconds(250);

    private static readonly TimeSpan NetworkTimeout = TimeSpan.FromSeconds(20);

    private readonly ClusterSettings _settings;
    private readonly (Uri Address, TokenCredential Credential)? _identity;

    private StorageAccount(ClusterSettings settings)
    {
        _settings = settings;
        if (settings.Azure.StartsWith("https://", StringComparison.OrdinalIgnoreCase))
        {
            _identity = (new Uri(settings.Azure), new DefaultAzureCredential());
        }

        // While storage throttles or is away, a request is made again without end, so that writes pause and nothing fails.
        Blobs = ConnectToBlobs(retries: int.MaxValue);
        Tables = _identity is var (address, credential)
            ? new TableServiceClient(new UriBuilder(address) { Host = TableHost(address) }.Uri, credential)
            : new TableServiceClient(settings.Azure);
    }

    public BlobServiceClient Blobs { get; }

    public TableServiceClient Tables { get; }

    public string ContainerName => $"granary-{_settings.Name}";

    /// <summary>Makes the container if it is new, and so finds a wrong address or key at once.</summary>
    public static async Task<StorageAccount> OpenAsync(ClusterSettings settings, CancellationToken cancellation)
    {
        try
        {
            var account = new StorageAccount(settings);
            var container = account.ConnectToBlobs(retries: 8).GetBlobContainerClient(account.ContainerName);
            await container.CreateIfNotExistsAsync(cancellationToken: cancellation);
            await ClaimFormatAsync(container, cancellation);
            await account.Tables.CreateTableIfNotExistsAsync(account.TableName("members"), cancellation);
            return account;
        }
        catch (Exception fault) when (fault is FormatException or ArgumentException or InvalidOperationException)
        {
            // A parser's message could quote the key.
            throw new StartupException(
                "--azure must be a connection string for blobs and tables, or https://ACCOUNT.blob.core.windows.net");
        }
        catch (Exception fault) when (BlobFaults.Includes(fault))
        {
            throw new StartupException($"cannot use the storage account ({BlobFaults.Reason(fault)}); check --azure", fault);
        }
    }

    /// <summary>A table's name has only letters and digits, so a zero is the escape for a hyphen.</summary>
    public string TableName(string kind) =>
        kind + _settings.Name.Replace("0", "00", StringComparison.Ordinal).Replace("-", "01", StringComparison.Ordinal);

    private static async Task ClaimFormatAsync(BlobContainerClient container, CancellationToken cancellation)
    {
        const string Key = "format";
        var metadata = (await container.GetPropertiesAsync(cancellationToken: cancellation)).Value.Metadata;
        var stored = metadata.TryGetValue(Key, out var text) && int.TryParse(text, out var number) ? number : 0;
        if (stored != DataFormat.Version)
        {
            metadata[Key] = stored < DataFormat.Version
                ? $"{DataFormat.Version}"
                : throw DataFormat.Refusal($"the container {container.Name}", stored);
            await container.SetMetadataAsync(metadata, cancellationToken: cancellation);
        }
    }

    private static string TableHost(Uri blobs) => blobs.Host.Contains(".blob.", StringComparison.Ordinal)
        ? blobs.Host.Replace(".blob.", ".table.", StringComparison.Ordinal)
        : throw new FormatException("It is not the address of an account's blobs.");

    private BlobServiceClient ConnectToBlobs(int retries)
    {
        var options = new BlobClientOptions
        {
            Retry = { MaxRetries = retries, Mode = RetryMode.Fixed, Delay = RetryPause, NetworkTimeout = NetworkTimeout },
        };
        return _identity is var (address, credential) ? new(address, credential, options) : new(_settings.Azure, options);
    }
}
