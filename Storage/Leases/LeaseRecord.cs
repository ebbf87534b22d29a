using System.Globalization;
using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;

namespace Granary.Storage.Leases;

/// <summary>The metadata of a lease's blob.</summary>
/// <param name="Owner">Random, and new for each claim.</param>
/// <param name="Epoch">Counts the claims.</param>
/// <param name="Term">How long a successor must wait; zero once the owner has given it up.</param>
/// <param name="Content">The owner's own.</param>
/// <param name="Version">Of the blob that this was read from or is to replace; null for none.</param>
internal sealed record LeaseRecord(Guid Owner, long Epoch, TimeSpan Term, string Content, ETag? Version)
{
    private const string Key = "lease1";

    private string Text => string.Create(CultureInfo.InvariantCulture, $"{Owner:N},{Epoch},{Term.Ticks},{Content}");

    public static async Task<LeaseRecord?> ReadAsync(BlobClient blob, CancellationToken cancellation = default)
    {
        try
        {
            var properties = (await blob.GetPropertiesAsync(cancellationToken: cancellation)).Value;
            return properties.Metadata.TryGetValue(Key, out var text) && text.Split(',') is [var owner, var epoch, var term, var content]
                ? new LeaseRecord(Guid.Parse(owner), Number(epoch), new TimeSpan(Number(term)), content, properties.ETag)
                : throw StorageErrors.NewerFormat(blob.Name);
        }
        catch (RequestFailedException error) when (error is { Status: BlobFaults.NotFound, ErrorCode: not "ContainerNotFound" })
        {
            return null;
        }

        static long Number(string text) => long.Parse(text, CultureInfo.InvariantCulture);
    }

    /// <summary>Gives the record as it is now stored; null if another has written first.</summary>
    public async Task<LeaseRecord?> TryWriteAsync(BlobClient blob)
    {
        var options = new BlobUploadOptions
        {
            Metadata = new Dictionary<string, string> { [Key] = Text },
            Conditions = Version is null ? new() { IfNoneMatch = ETag.All } : new() { IfMatch = Version },
        };
        try
        {
            return this with { Version = (await blob.UploadAsync(BinaryData.Empty, options)).Value.ETag };
        }
        catch (RequestFailedException error) when (BlobFaults.IsRefusal(error))
        {
            // The refusal may answer the client's repeat of a write that succeeded.
            return await ReadAsync(blob) is { } stored && stored.Text == Text ? stored : null;
        }
    }
}
