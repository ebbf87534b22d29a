using Granary.Tests.Support;

namespace Granary.Tests.Guarantees;

/// <summary>Counts all that the process allocates, the client's share too, so no other test may run meanwhile.</summary>
[CollectionDefinition(nameof(AllocationTests), DisableParallelization = true)]
[Collection(nameof(AllocationTests))]
public sealed class AllocationTests(SharedServer server)
{
    private const int Rows = 200_000;

    [Fact]
    public async Task Hot_paths_stay_within_their_budgets()
    {
        await using var database = await server.CreateDatabaseAsync();
        using var client = await database.ConnectAsync();
        await client.MustAsync($"""
            CREATE TABLE accounts (id int PRIMARY KEY, balance int) DISTRIBUTED BY (id);
            INSERT INTO accounts SELECT n, 0 FROM generate_series(1, 1000) n;
            CREATE TABLE sales (account int, price numeric(12, 2), kind text) USING mars3 DISTRIBUTED BY (account);
            INSERT INTO sales SELECT n % 1000, n % 977 / 100.0, 'kind ' || n % 7 FROM generate_series(1, {Rows}) n
            """);
        await client.MustAsync("VACUUM ANALYZE");
        (string Sql, int Bytes)[] budgets =
        [
            ("SELECT balance FROM accounts WHERE id = 77", 18_000),
            ("UPDATE accounts SET balance = balance + 1 WHERE id = 77", 32_000),
            ("INSERT INTO sales VALUES (5, 1.25, 'kind 1')", 22_000),
            ("SELECT count(*) FROM sales WHERE price < 1", 5 * Rows),
            ("SELECT kind, sum(price * 1.2) FROM sales GROUP BY kind", 8 * Rows),
            ("SELECT sum(balance) FROM sales JOIN accounts ON id = account", 16 * Rows),
        ];
        List<string> overspent = [];
        foreach (var (sql, budget) in budgets)
        {
            // The least of many runs is one without background work.
            var least = long.MaxValue;
            for (var run = 0; run < 100 && least > budget; run++)
            {
                var before = GC.GetTotalAllocatedBytes(precise: true);
                await client.MustAsync(sql);
                least = Math.Min(least, GC.GetTotalAllocatedBytes(precise: true) - before);
            }

            overspent.AddRange(least > budget ? [$"{least} bytes, not {budget}: {sql}"] : []);
        }

        Assert.True(overspent.Count == 0, string.Join('\n', overspent));
    }
}
