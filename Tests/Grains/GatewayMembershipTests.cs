using Granary.Engine.Transactions;

namespace Granary.Tests.Grains;

public sealed class GatewayMembershipTests(TwoSilos silos) : IClassFixture<TwoSilos>
{
    [Fact]
    public async Task A_gateway_that_joins_respects_the_locks_held_and_one_that_leaves_loses_its_own()
    {
        var cancellation = TestContext.Current.CancellationToken;
        var (table, tag) = (await silos.CreateTableAsync(), new LockTag(LockSpace.Object, 0, 1));
        await using var staying = await silos.OpenAsync(0);
        await staying.LockForSessionAsync(tag, LockMode.AccessExclusive, wait: true, timeout: null, cancellation);

        var gateway = await silos.AddSiloAsync();
        var orphan = (await gateway.OpenAsync("postgres")).Begin();
        Assert.False(await orphan.LockAsync(tag, LockMode.AccessShare, wait: false, cancellation));
        await staying.UnlockAllForSessionAsync();
        Assert.True(await orphan.LockAsync(tag, LockMode.AccessExclusive, wait: false, cancellation));
        await orphan.InsertAsync(table, 1, [1]);

        await gateway.StopAsync(cancellation);
        await staying.CommitAsync(async survivor =>
        {
            await survivor.LockAsync(tag, LockMode.AccessExclusive, wait: true, cancellation);
            Assert.Null(await survivor.InsertAsync(table, 1, [1]));
        });
        Assert.Equal([1], await staying.KeysAsync(table));
    }
}
