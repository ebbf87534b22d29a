using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Azure.Storage.Blobs.Specialized;
using Granary.Storage.Leases;

namespace Granary.Storage.Log;

/// <summary>
/// Logs as chains of append blobs. A log's lease names its chain, so an owner that has lost the lease cannot add a blob, and its
/// successor seals the last one before reading it.
/// </summary>
public sealed class BlobLogStore(BlobContainerClient container, LeaseStore leases) : ILogStore
{
    private const string Folder = "logs/";

    /// <summary>Azure allows 50,000.</summary>
    public int MaxBlocksPerBlob { get; init; } = 40_000;

    public async Task<ILog> OpenAsync(string name, Action<Bytes> replay)
    {
        var lease = await leases.ClaimAsync(Folder + name);
        try
        {
            if (SegmentChain.Parse(lease.Content) is { } chain)
            {
                await container.GetAppendBlobClient(chain.NameOf(FolderOf(name), chain.Last)).SealAsync();
                await Task.Run(() => ReplayAsync(name, chain, replay));
            }

            await lease.PredecessorGone;
            return new BlobLog(new SegmentWriter(container, FolderOf(name), lease, MaxBlocksPerBlob), lease);
        }
        catch (Exception error)
        {
            await lease.DisposeAsync();
            if (BlobFaults.Includes(error))
            {
                throw Failover.Error($"the log \"{name}\" could not be taken over ({BlobFaults.Reason(error)})");
            }

            throw;
        }
    }

    public async Task ReadAsync(string name, Action<Bytes> replay) =>
        await (SegmentChain.Parse(await leases.ReadContentAsync(Folder + name)) is { } chain
            ? ReplayAsync(name, chain, replay) : Task.CompletedTask);

    public async Task<IReadOnlyList<string>> ListAsync() => await leases.ListAsync(Folder).ToListAsync();

    public async Task DeleteAsync(string name)
    {
        await leases.RevokeAsync(Folder + name);
        await DeleteAsync(container, FolderOf(name), _ => true);
    }

    internal static async Task DeleteAsync(BlobContainerClient container, string folder, Func<string, bool> isDead)
    {
        await foreach (var blob in container.GetBlobsAsync(BlobTraits.None, BlobStates.None, folder, default))
        {
            await (isDead(blob.Name) ? container.DeleteBlobIfExistsAsync(blob.Name) : Task.CompletedTask);
        }
    }

    private static string FolderOf(string name) => $"{Folder}{name}/";

    private async Task ReplayAsync(string name, SegmentChain chain, Action<Bytes> replay)
    {
        for (var segment = chain.First; segment <= chain.Last; segment++)
        {
            var blob = container.GetBlobClient(chain.NameOf(FolderOf(name), segment));
            var bytes = (await blob.DownloadContentAsync()).Value.Content.ToArray();
            var end = LogFrames.Replay(bytes, segment, blob.Name, replay);

            // An append is atomic, so only the log's last frame can be unfinished, and only by whole blocks.
            var isUnfinished = segment == chain.Last && (bytes.Length - end) % SegmentWriter.MaxBlockBytes == 0
                && LogFrames.IsCutShort(bytes.AsSpan(end));
            if (end == 0 || (end < bytes.Length && !isUnfinished))
            {
                throw StorageErrors.Damaged(blob.Name, $"the frame at byte {end} is invalid");
            }
        }
    }
}
