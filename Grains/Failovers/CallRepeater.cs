using System.Reflection;
using Granary.Grains.Interfaces;
using Microsoft.Extensions.Hosting;

namespace Granary.Grains.Failovers;

/// <summary>Makes a call wait through a failover, by making it again if it was turned away, or was lost and may run twice.</summary>
internal sealed class CallRepeater(IHostApplicationLifetime lifetime, TimeProvider time) : IOutgoingGrainCallFilter
{
    /// <summary>Several failovers long. After it the caller hears of the loss.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    /// <summary>Set while a repeat is being sent, for it passes through this filter too.</summary>
    [ThreadStatic]
    private static bool _isRepeating;

    public Task Invoke(IOutgoingGrainCallContext context)
    {
        (var isRepeat, _isRepeating) = (_isRepeating, false);
        return isRepeat ? context.Invoke() : CallAsync(context);
    }

    /// <summary>A repeat is a new request, because Orleans may clear the arguments of one that has failed, even much later.</summary>
    private static async Task RepeatAsync(IOutgoingGrainCallContext context, object?[] arguments)
    {
        var method = context.InterfaceMethod;
        _isRepeating = true;
        Task call;
        try
        {
            call = (Task)method.Invoke(context.Grain, arguments)!;
        }
        finally
        {
            _isRepeating = false;
        }

        await call;
        context.Result = method.ReturnType.GetProperty(nameof(Task<>.Result))?.GetValue(call);
    }

    private static bool IsRepeatable(MethodInfo method) =>
        method.IsDefined(typeof(RepeatableAttribute)) || method.DeclaringType!.IsDefined(typeof(RepeatableAttribute));

    private async Task CallAsync(IOutgoingGrainCallContext context)
    {
        var arguments = new object?[context.Request.GetArgumentCount()];
        for (var i = 0; i < arguments.Length; i++)
        {
            arguments[i] = context.Request.GetArgument(i);
        }

        for (long? firstLoss = null; ; await Task.Delay(Timeouts.Retry, time))
        {
            try
            {
                await (firstLoss is null ? context.Invoke() : RepeatAsync(context, arguments));
                return;
            }
            catch (Exception error) when (MayRepeat(context, error) && time.GetElapsedTime(firstLoss ??= time.GetTimestamp()) < Patience)
            {
                // The grain is starting elsewhere.
            }
        }
    }

    /// <summary>A call is cancelled when its grain's start is given up.</summary>
    private bool MayRepeat(IOutgoingGrainCallContext context, Exception error) => !lifetime.ApplicationStopping.IsCancellationRequested
        && (error is NotServedException
            || ((Timeouts.IsLostCall(error) || error is OperationCanceledException) && IsRepeatable(context.InterfaceMethod)));
}
