namespace Granary.Tests.Support;

internal static class Eventually
{
    /// <summary>Far longer than anything should take, so that only a hang reaches it.</summary>
    public static TimeSpan Patience { get; } = TimeSpan.FromSeconds(60);

    /// <summary>Tries until a result is accepted or patience ends, and returns the last result.</summary>
    public static async Task<T> GetAsync<T>(Func<Task<T>> attempt, Func<T, bool> accepts)
    {
        var start = TimeProvider.System.GetTimestamp();
        while (true)
        {
            var result = await attempt();
            if (accepts(result) || TimeProvider.System.GetElapsedTime(start) > Patience)
            {
                return result;
            }

            await Task.Delay(20);
        }
    }
}
