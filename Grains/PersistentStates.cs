namespace Granary.Grains;

internal static class PersistentStates
{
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
