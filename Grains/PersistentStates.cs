using Granary.Storage.Leases;

namespace Granary.Grains;

internal static class PersistentStates
{
    /// <summary>Takes a grain's lease, if this is a cluster, and reads what the predecessor may have written meanwhile.</summary>
    public static async Task<Lease?> TakeOverAsync<T>(this IPersistentState<T> stored, LeaseStore? leases, string name)
    {
        if (leases is null)
        {
            return null;
        }

        var lease = await leases.TakeAsync(name);
        await stored.ReadStateAsync();
        return lease;
    }

    /// <summary>After a failed write, memory may be ahead of storage, so the grain starts again from what is stored.</summary>
    public static async Task SaveOrDeactivateAsync<T>(this IPersistentState<T> stored, IGrainBase grain)
    {
        try
        {
            await stored.WriteStateAsync();
        }
        catch
        {
            grain.DeactivateOnIdle();
            throw;
        }
    }
}
