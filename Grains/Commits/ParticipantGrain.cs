using Granary.Grains.Failovers;
using Granary.Grains.Interfaces;
using Granary.Grains.Interfaces.Clock;
using Granary.Grains.Interfaces.Cluster;
using Granary.Grains.Interfaces.Commits;
using Granary.Storage.Leases;
using Granary.Storage.Log;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Granary.Grains.Commits;

/// <summary>
/// What shards and catalogs share: a log that is replayed on activation, and their part in commits. The calls between participants
/// do not wait for <see cref="Recovered"/>, because two that are in doubt may each need the other's answer to get there.
/// </summary>
public abstract class ParticipantGrain(ClockClient clock, TimeProvider time, ILogger logger)
    : Grain, IParticipantGrain, ILeaseHolder, IDisposable
{
    /// <summary>Also the longest that an asynchronous commit stays in memory only.</summary>
    private static readonly TimeSpan TickPeriod = TimeSpan.FromMilliseconds(200);

    private readonly CancellationTokenSource _stopping = new();
    private IParticipant _participant = null!;
    private Decider _decider = null!;
    private Doubts _doubts = null!;
    private bool _isSiloStopping;

    public Lease? Lease => _participant.Journal.Lease;

    /// <summary>Ends when no transaction from before the activation is in doubt.</summary>
    protected Task Recovered { get; private set; } = null!;

    protected CancellationToken Stopping => _stopping.Token;

    protected ClockClient Clock => clock;

    protected TimeProvider Time => time;

    protected ILogger Logger => logger;

    private protected Decider Decider => _decider;

    /// <summary>The work that <see cref="Tick"/> has started.</summary>
    private protected virtual IEnumerable<Chore> Chores => [];

    public sealed override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        _participant = await OpenAsync();
        _decider = new Decider(_participant, GrainFactory, clock, time);
        _doubts = new Doubts(_participant, GrainFactory, time);
        Recovered = RecoverAsync();
        var (flushing, settling) = (new Chore("Flushing a log", time, logger), new Chore("Settling commits", time, logger));
        ServiceProvider.GetRequiredService<RunningProbes>().RunAsync(stop => EndChoresAsync([flushing, settling], stop), Stopping).Ignore();
        this.RegisterGrainTimer(
            () =>
            {
                if (_participant.Journal.HasFailed || Recovered.IsFaulted)
                {
                    DeactivateOnIdle();
                    return CloseAsync().AsTask();
                }

                if (Recovered.IsCompletedSuccessfully && Lease?.IsHeld != false && !_isSiloStopping)
                {
                    flushing.TryStart(_decider.FlushAsync, Stopping);
                    settling.TryStart(() => Task.WhenAll(_decider.ConfirmAsync(), _doubts.ResolveStaleAsync()), Stopping);
                    Tick();
                }

                return Task.CompletedTask;
            },
            new GrainTimerCreationOptions(TickPeriod, TickPeriod) { Interleave = true });
    }

    public sealed override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) => ResignAsync();

    public async Task Commit(CommitRequest request)
    {
        await Recovered;
        Stage(request.Transaction, request.Decider.Change);
        await _decider.CommitAsync(request);
    }

    public async Task Prepare(long transaction, int decider, Participant part)
    {
        Stage(transaction, part.Change);
        await _participant.PrepareDurablyAsync(transaction, decider, part);
    }

    public Task Validate(long transaction, long timestamp) => _participant.ValidateAsync(transaction, timestamp).AsTask();

    public Task Finish(long transaction, long timestamp) => _participant.FinishAsync(transaction, timestamp);

    public Task Confirm(long[] transactions, long[] timestamps) => _participant.ConfirmAsync(transactions, timestamps);

    public Task<long> Resolve(long transaction) => _decider.ResolveAsync(transaction);

    public void Dispose()
    {
        _stopping.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>Takes the log over and replays it.</summary>
    protected abstract Task<IParticipant> OpenAsync();

    /// <summary>The last step before <see cref="Recovered"/> ends.</summary>
    protected abstract Task AfterRecoveryAsync();

    /// <summary>Starts background work, without waiting for it.</summary>
    protected abstract void Tick();

    /// <summary>Gives the log up. It may be called twice.</summary>
    protected abstract ValueTask CloseAsync();

    /// <summary>Takes a change that comes with its commit.</summary>
    protected virtual void Stage(long transaction, CatalogChange? change)
    {
    }

    /// <summary>Stops the background work, and gives the log up.</summary>
    protected async Task ResignAsync()
    {
        await _stopping.CancelAsync();
        await CloseAsync();
    }

    private async Task EndChoresAsync(Chore[] own, CancellationToken stop)
    {
        await Task.Delay(Timeout.Infinite, stop)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        _isSiloStopping = !_stopping.IsCancellationRequested;
        await Task.WhenAll(_isSiloStopping ? Chores.Concat(own).Select(chore => chore.Running) : []);
    }

    private async Task RecoverAsync()
    {
        await Retries.UntilAnsweredAsync(_doubts.ResolveAllAsync, Stopping);
        await AfterRecoveryAsync();
    }
}
