using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Granary.Grains;

/// <summary>Ends the periodic work of a silo's grains before Orleans begins to stop, after which its calls find no grain.</summary>
public sealed class RunningProbes : IHostedLifecycleService, IDisposable
{
    /// <summary>What takes longer, such as a merge, has made its calls, and is cancelled with its grain.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private readonly CancellationTokenSource _stopping = new();
    private readonly Lock _gate = new();
    private readonly List<Task> _running = [];

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public async Task StoppingAsync(CancellationToken cancellationToken)
    {
        await _stopping.CancelAsync();
        Task all;
        lock (_gate)
        {
            all = Task.WhenAll(_running);
        }

        await all.WaitAsync(Patience, cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public void Dispose() => _stopping.Dispose();

    internal static Task RunAsync(IGrainBase grain, Func<Task> probe) =>
        grain.GrainContext.ActivationServices.GetRequiredService<RunningProbes>().RunAsync(_ => probe(), CancellationToken.None);

    /// <summary>Runs a probe, unless the silo is stopping, and says whether it has run to its end.</summary>
    internal async Task<bool> RunAsync(Func<CancellationToken, Task> probe, CancellationToken deactivating)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(_stopping.Token, deactivating);
        Task running;
        lock (_gate)
        {
            _running.RemoveAll(earlier => earlier.IsCompleted);
            _running.Add(running = stop.IsCancellationRequested ? Task.CompletedTask : probe(stop.Token));
        }

        await running;
        return !stop.IsCancellationRequested;
    }
}
