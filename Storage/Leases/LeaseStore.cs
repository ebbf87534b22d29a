using Azure.Storage.Blobs;
using Azure.Storage.Blobs.Models;

namespace Granary.Storage.Leases;

/// <summary>Leases by name, each an empty blob. Azure's own leases last 15 s at least, which is too long for a failover.</summary>
public sealed class LeaseStore(BlobContainerClient container, TimeSpan term, TimeProvider time)
{
    private const string Folder = "leases/";

    /// <summary>Allows for two machines' clocks that do not run equally fast.</summary>
    private const double Drift = 1.05;

    /// <summary>Takes a lease from whoever has it, and returns when that one has stopped answering.</summary>
    public async Task<Lease> TakeAsync(string name)
    {
        var lease = await ClaimAsync(name);
        await lease.PredecessorGone;
        return lease;
    }

    /// <summary>Ends a lease whose name will never be used again, and returns when its owner has stopped answering.</summary>
    public async Task RevokeAsync(string name)
    {
        await (await TakeAsync(name)).DisposeAsync();
        await Blob(name).DeleteIfExistsAsync();
    }

    /// <summary>The caller must not answer before <see cref="Lease.PredecessorGone"/>.</summary>
    internal async Task<Lease> ClaimAsync(string name)
    {
        var blob = Blob(name);
        while (true)
        {
            var last = await LeaseRecord.ReadAsync(blob) ?? new LeaseRecord(Guid.Empty, 0, TimeSpan.Zero, "", null);

            // The next owner may come before this one's wait is over, so it inherits a longer term.
            var claim = last with { Owner = Guid.NewGuid(), Epoch = last.Epoch + 1, Term = term > last.Term ? term : last.Term };
            if (await claim.TryWriteAsync(blob) is { } claimed)
            {
                return new Lease(blob, claimed, term, Task.Delay(last.Term * Drift, time), time);
            }
        }
    }

    internal async Task<string> ReadContentAsync(string name) => (await LeaseRecord.ReadAsync(Blob(name)))?.Content ?? "";

    internal IAsyncEnumerable<string> ListAsync(string prefix) =>
        container.GetBlobsAsync(BlobTraits.None, BlobStates.None, Folder + prefix, default)
            .Select(blob => blob.Name[(Folder.Length + prefix.Length)..]);

    private BlobClient Blob(string name) => container.GetBlobClient(Folder + name);
}
