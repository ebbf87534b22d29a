using Granary.Grains.Interfaces.Commits;
using Granary.Storage;
using Granary.Storage.Log;

namespace Granary.Grains.Commits;

/// <summary>What a participant must check, and make durable, before it answers a decider.</summary>
internal static class Follower
{
    /// <summary>Fails with 40001 if the transaction met an earlier owner.</summary>
    public static void RequireEpoch(this IParticipant own, Participant part)
    {
        if (part.Epoch != 0 && part.Epoch != own.Journal.Epoch)
        {
            throw StorageErrors.Restarted();
        }
    }

    public static async Task PrepareDurablyAsync(this IParticipant own, long transaction, int decider, Participant part)
    {
        own.RequireEpoch(part);
        await own.FreezeAsync(transaction);
        own.Prepare(transaction, decider);
        await own.Journal.FlushAsync();
    }

    public static async Task ConfirmAsync(this IParticipant own, long[] transactions, long[] timestamps)
    {
        await Task.WhenAll(transactions.Zip(timestamps, own.FinishAsync));
        await own.Journal.FlushAsync();
    }
}
