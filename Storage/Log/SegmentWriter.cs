using Azure;
using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;
using Azure.Storage.Blobs.Specialized;
using Granary.Storage.Leases;

namespace Granary.Storage.Log;

/// <summary>Writes one owner's frames to append blobs, one at a time. A new blob counts once the lease names it.</summary>
internal sealed class SegmentWriter(BlobContainerClient container, string folder, Lease lease, int maxBlocks)
{
    public const int MaxBlockBytes = 4 << 20;

    private SegmentChain _chain = new(lease.Epoch, 0, 0);
    private AppendBlobClient? _blob;
    private long _position;
    private int _blocks;

    /// <summary>False if the log has another owner.</summary>
    public async Task<bool> TryWriteAsync(LogGroup group)
    {
        var isNew = group.StartsSegment || _blocks >= maxBlocks;
        if (isNew)
        {
            var next = _chain.Last + 1;
            _chain = _chain with { First = group.StartsSegment ? next : _chain.First, Last = next };
            (_blob, _position, _blocks) = (container.GetAppendBlobClient(_chain.NameOf(folder, next)), 0, 0);
            await _blob.CreateIfNotExistsAsync();
        }

        var blob = _blob ?? throw new IOException("A log must start with a checkpoint.");
        LogFrames.Seal(group.Frame.Written, _chain.Last, _position);
        for (var offset = 0; offset < group.Frame.Length; offset += MaxBlockBytes)
        {
            var block = group.Frame.Written.Slice(offset, Math.Min(MaxBlockBytes, group.Frame.Length - offset)).ToArray();
            if (!await TryAppendAsync(blob, block))
            {
                return false;
            }
        }

        if (isNew && !await lease.TrySaveAsync(_chain.ToString()))
        {
            return false;
        }

        if (group.StartsSegment)
        {
            // Blobs that a failure leaves behind go with the next checkpoint.
            var first = _chain.NameOf(folder, _chain.First);
            await BlobLogStore.DeleteAsync(container, folder, name => string.CompareOrdinal(name, first) < 0)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        return true;
    }

    private async Task<bool> TryAppendAsync(AppendBlobClient blob, byte[] block)
    {
        var options = new AppendBlobAppendBlockOptions { Conditions = new() { IfAppendPositionEqual = _position } };
        (_position, _blocks) = (_position + block.Length, _blocks + 1);
        try
        {
            using var content = new MemoryStream(block);
            await blob.AppendBlockAsync(content, options);
            return true;
        }
        catch (RequestFailedException error) when (BlobFaults.IsRefusal(error))
        {
            // The refusal may answer the client's repeat of a write that succeeded. Nobody else appends here, so the length tells.
            return error.Status != BlobFaults.NotFound && (await blob.GetPropertiesAsync()).Value.ContentLength == _position;
        }
    }
}
