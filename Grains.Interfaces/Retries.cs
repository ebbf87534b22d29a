namespace Granary.Grains.Interfaces;

public static class Retries
{
    /// <summary>Repeats a call that may be repeated, for as long as it is lost.</summary>
    public static Task UntilAnsweredAsync(Func<Task> call, CancellationToken cancellation = default) =>
        UntilAnsweredAsync(call, TimeProvider.System, cancellation);

    public static async Task UntilAnsweredAsync(Func<Task> call, TimeProvider time, CancellationToken cancellation = default)
    {
        while (true)
        {
            try
            {
                await call();
                return;
            }
            catch (Exception error) when (Timeouts.IsLostCall(error))
            {
                await Task.Delay(Timeouts.Retry, time, cancellation);
            }
        }
    }
}
