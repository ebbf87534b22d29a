using System.Collections.Concurrent;
using Dapper;
using Granary.Benchmarks.Servers;
using Npgsql;

namespace Granary.Tests.Guarantees;

/// <summary>
/// Random transactions read and append to lists. A list's final value gives the order of its writers, and each read tells which of them
/// it saw, so the history yields all dependencies between transactions. A serial order exists exactly if they have no cycle.
/// </summary>
public sealed class SerializableTests
{
    private const int Keys = 12;

    [Fact]
    public async Task Serializable_histories_have_a_serial_order_and_the_check_catches_write_skew()
    {
        await using var server = await GranaryProcess.StartNewAsync();
        foreach (var layout in new[] { "", "DISTRIBUTED BY (id)", "USING mars3 DISTRIBUTED RANDOMLY" })
        {
            Assert.False(await HasCycleAsync(server, layout, "SERIALIZABLE", seed: layout.Length), layout);
        }

        Assert.True(await HasCycleAsync(server, "DISTRIBUTED BY (id)", "REPEATABLE READ", seed: 1));
    }

    private static async Task<bool> HasCycleAsync(Server server, string layout, string isolation, int seed)
    {
        await using var connection = await server.ConnectAsync();
        await connection.ExecuteAsync("DROP TABLE IF EXISTS lists");
        await connection.ExecuteAsync($"CREATE TABLE lists (id int PRIMARY KEY, items int[]) {layout}");
        var reads = new ConcurrentBag<(int Transaction, int Key, int[] Items)>();
        await Task.WhenAll(Enumerable.Range(0, 6)
            .Select(client => RunClientAsync(server, isolation, client, new Random((seed * 10) + client), reads)));

        var lists = (await connection.QueryAsync<(int Id, int[] Items)>("SELECT id, items FROM lists"))
            .ToDictionary(list => list.Id, list => list.Items);
        var edges = lists.Values.SelectMany(items => items.Zip(items.Skip(1))).ToList();
        foreach (var (reader, key, seen) in reads)
        {
            var final = lists.GetValueOrDefault(key, []);
            Assert.Equal(final.Take(seen.Length), seen);
            edges.AddRange(seen.TakeLast(1).Select(writer => (writer, reader)));
            edges.AddRange(final.Skip(seen.Length).Take(1).Select(next => (reader, next)));
        }

        Assert.True(lists.Values.Sum(items => items.Length) > 30);
        edges.RemoveAll(edge => edge.First == edge.Second);

        // Transactions that depend on none are put first, until none is left or only cycles are.
        while (edges.Select(edge => edge.Second).ToHashSet() is var dependent
            && edges.RemoveAll(edge => !dependent.Contains(edge.First)) > 0)
        {
        }

        return edges.Count > 0;
    }

    private static async Task RunClientAsync(
        Server server, string isolation, int client, Random random, ConcurrentBag<(int, int, int[])> history)
    {
        await using var connection = await server.ConnectAsync();
        foreach (var transaction in Enumerable.Range(client * 1000, 80))
        {
            var reads = new List<(int, int, int[])>();
            try
            {
                await connection.ExecuteAsync($"BEGIN ISOLATION LEVEL {isolation}");
                for (var step = random.Next(1, 3); step > 0; step--)
                {
                    // A key without a row is read as an empty list, so that an insert into a range that was read is a dependency too.
                    var (low, width) = (random.Next(Keys), random.Next(1, 4));
                    var condition = width == 1 ? "id = @low" : width == 2 ? "id >= @low AND id < @low + 2"
                        : "id + 0 BETWEEN @low AND @low + 2";
                    var found = (await connection.QueryAsync<(int Id, int[] Items)>(
                        $"SELECT id, items FROM lists WHERE {condition}", new { low })).ToArray();
                    reads.AddRange(Enumerable.Range(low, width)
                        .Select(key => (transaction, key, Array.Find(found, list => list.Id == key).Items ?? [])));
                }

                foreach (var key in Enumerable.Range(0, random.Next(3)).Select(_ => random.Next(Keys)).Distinct().Order())
                {
                    await connection.ExecuteAsync(
                        "INSERT INTO lists VALUES (@key, ARRAY[@transaction])"
                        + " ON CONFLICT (id) DO UPDATE SET items = lists.items || excluded.items",
                        new { key, transaction });
                }

                await connection.ExecuteAsync("COMMIT");
                reads.ForEach(history.Add);
            }
            catch (PostgresException refusal) when (refusal.SqlState is "40001" or "40P01")
            {
                await connection.ExecuteAsync("ROLLBACK");
            }
        }
    }
}
