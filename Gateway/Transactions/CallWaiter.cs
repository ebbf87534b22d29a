using Granary.Grains.Interfaces.Shards;

namespace Granary.Gateway.Transactions;

/// <summary>
/// One session's waiting for grains. In a cluster a call may wait out a failover, so a cancel ends the wait. The call itself goes on,
/// and may still have its effect.
/// </summary>
internal sealed class CallWaiter(GatewayNode node)
{
    /// <summary>A transaction that gives a write up can never commit, so a grain that is only busy gets this long to answer.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    /// <summary>Gives the token of the running statement.</summary>
    public Func<CancellationToken>? Interruption { get; set; }

    public CancellationToken Cancellation => Interruption?.Invoke() ?? CancellationToken.None;

    /// <summary>For a call whose loss the client may answer by trying again.</summary>
    public ValueTask<T> AskAsync<T>(Task<T> call) => ShardCalls.Answered(WaitAsync(call));

    public Task<T> WaitAsync<T>(Task<T> call) => MayStall(call) ? ResultAsync(call) : call;

    public Task WaitAsync(Task call) => MayStall(call) ? AnswerAsync(call) : call;

    private bool MayStall(Task call) => node.CanFailOver && !call.IsCompleted;

    private async Task<T> ResultAsync<T>(Task<T> call)
    {
        await AnswerAsync(call);
        return await call;
    }

    private async Task AnswerAsync(Task call)
    {
        var cancellation = Cancellation;
        await call.WaitAsync(cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await call.WaitAsync(Grace, node.Time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await (call.IsCompleted ? call : throw new OperationCanceledException(cancellation));
    }
}
