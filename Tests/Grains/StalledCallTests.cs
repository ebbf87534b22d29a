using Granary.Engine.Catalogs;
using Granary.Tests.Support;

namespace Granary.Tests.Grains;

public sealed class StalledCallTests(StallingSilos silos) : IClassFixture<StallingSilos>, IDisposable
{
    private readonly TaskCompletionSource _over = new(TaskCreationOptions.RunContinuationsAsynchronously);

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public void Dispose() => _over.TrySetResult();

    [Fact]
    public async Task A_cancel_ends_the_wait_for_any_call_and_a_write_that_was_given_up_never_commits()
    {
        var table = await silos.CreateTableAsync();
        await using var here = await silos.OpenAsync(0);
        await using var there = await silos.OpenAsync(1);
        var far = (await here.ListShardsAsync()).First(shard => shard.Silo != silos.Gateway(0).Silo).Shard;
        var sequence = new SequenceDef { Oid = 1, Name = "s", SchemaOid = 1, Type = BuiltinTypes.BigInt, CounterId = table.Oid };
        var (writer, reader) = (here.Begin(), there.Begin());
        await writer.InsertAsync(table, far, [1]);
        using var cancel = new CancellationTokenSource();
        here.Interruption = there.Interruption = () => cancel.Token;

        silos.StallUntil(_over.Task);
        Task[] waits =
        [
            writer.LockKeysAsync(far, [42], Cancellation).AsTask(),
            writer.NewOidAsync().AsTask(),
            writer.ReserveRowIdsAsync(far, 1).AsTask(),
            here.NextValuesAsync(sequence, 1).AsTask(),
            here.SetSequenceAsync(sequence, 5, isCalled: true, onlyForward: false).AsTask(),
            here.EstimateRowsAsync(table, [table]).AsTask(),
            here.ListShardsAsync().AsTask(),
            here.Tiers.ListJobsAsync().AsTask(),

            // The clock's own silo needs no call.
            Task.WhenAll(writer.SnapshotAsync().AsTask(), reader.SnapshotAsync().AsTask()),
        ];
        await cancel.CancelAsync();
        foreach (var wait in waits)
        {
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => wait.WaitAsync(Eventually.Patience, Cancellation));
        }

        _over.SetResult();
        here.Interruption = there.Interruption = () => Cancellation;
        Assert.Equal(SqlState.SerializationFailure, await writer.CommitAsync(synchronous: true).AsTask().StateAsync());
        await reader.LockKeysAsync(far, [42], Cancellation).AsTask().WaitAsync(Eventually.Patience, Cancellation);
        Assert.Empty(await reader.ReadAsync(table));
    }

    [Fact]
    public async Task A_statement_that_waits_for_a_grain_ends_at_its_time_out()
    {
        using var client = await WireClient.ConnectAsync(await silos.ListenAsync(), "postgres");
        await client.MustAsync("CREATE SEQUENCE s");
        await client.MustAsync("SET statement_timeout = 500");
        silos.StallUntil(_over.Task);
        var reply = await client.QueryAsync("SELECT nextval('s')").WaitAsync(Eventually.Patience, Cancellation);
        Assert.Equal(SqlState.QueryCanceled, reply.State);
    }
}
