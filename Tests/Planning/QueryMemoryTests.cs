using Granary.Engine.Execution.Spilling;

namespace Granary.Tests.Planning;

public sealed class QueryMemoryTests
{
    private readonly QueryMemory _memory = new(totalBytes: 800 << 20, folder: "unused", TimeProvider.System);

    private static CancellationToken Stop => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Heavy_queries_start_in_their_order_as_room_comes_and_a_cancelled_one_leaves_the_queue()
    {
        using var cancelled = new CancellationTokenSource();
        var first = await _memory.AdmitAsync(long.MaxValue, Stop);
        using var second = await _memory.AdmitAsync(long.MaxValue, Stop);
        var (third, fourth) = (_memory.AdmitAsync(1 << 20, cancelled.Token).AsTask(), _memory.AdmitAsync(long.MaxValue, Stop).AsTask());
        await cancelled.CancelAsync();
        await Assert.ThrowsAsync<OperationCanceledException>(() => third);
        Assert.False(fourth.IsCompleted);
        first.Dispose();
        first.Dispose();
        using var admitted = await fourth;
        Assert.False(_memory.AdmitAsync(long.MaxValue, Stop).AsTask().IsCompleted);
    }

    [Fact]
    public void A_step_grows_to_its_share_and_all_stay_within_the_budget()
    {
        var half = _memory.Budget / 2;
        Assert.False(_memory.TryResize(0, half + 1));
        Assert.True(_memory.TryResize(0, half));
        Assert.False(_memory.TryResize(0, half));
        Assert.True(_memory.TryResize(0, _memory.Budget / 3));
        Assert.False(_memory.TryResize(0, _memory.Budget / 4));
        Assert.True(_memory.TryResize(half, 0));
        Assert.Equal(_memory.Budget / 3, _memory.Used);
    }
}
