using Granary.Grains.Interfaces;
using Microsoft.Extensions.Hosting;

namespace Granary.Grains.Failovers;

/// <summary>Makes a call wait through a failover, by making it again if it was turned away, or was lost and may run twice.</summary>
internal sealed class CallRepeater(IHostApplicationLifetime lifetime, TimeProvider time) : IOutgoingGrainCallFilter
{
    /// <summary>Several failovers long. After it the caller hears of the loss.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public async Task Invoke(IOutgoingGrainCallContext context)
    {
        for (long? firstLoss = null; ; await Task.Delay(Timeouts.Retry, time))
        {
            try
            {
                await context.Invoke();
                return;
            }
            catch (Exception error) when (MayRepeat(context, error) && time.GetElapsedTime(firstLoss ??= time.GetTimestamp()) < Patience)
            {
                // The grain is starting elsewhere.
            }
        }
    }

    private bool MayRepeat(IOutgoingGrainCallContext context, Exception error) => !lifetime.ApplicationStopping.IsCancellationRequested
        && (error is NotServedException
            || (Timeouts.IsLostCall(error) && context.InterfaceMethod is { DeclaringType: { } grain } method
                && (method.IsDefined(typeof(RepeatableAttribute), false) || grain.IsDefined(typeof(RepeatableAttribute), false))));
}
