using Npgsql;

namespace Granary.Benchmarks.Workloads.Soaking;

/// <summary>Transfers between accounts on all shards, and the balances that they must leave.</summary>
internal sealed class Accounts
{
    private const int Count = 200;
    private const int Opening = 1000;

    /// <summary>Large enough that some transfers overdraw, and are refused after their first write.</summary>
    private const int MostAmount = 200;

    private readonly int[] _balances = [.. Enumerable.Repeat(Opening, Count)];

    public static async Task CreateAsync(NpgsqlConnection connection)
    {
        await connection.RunAsync(
            "CREATE TABLE accounts (id int PRIMARY KEY, branch int, balance int CHECK (balance >= 0)) DISTRIBUTED BY (id)");
        await connection.RunAsync($"INSERT INTO accounts SELECT id, id % 17, {Opening} FROM generate_series(0, {Count - 1}) id");
    }

    public static async Task AuditAsync(SoakClient client) => client.Findings.RequireSame(
        "The accounts' total",
        [$"{Count}|{Count * Opening}"],
        await client.Connection.RowsAsync("SELECT count(*), sum(balance) FROM accounts"));

    public async Task TransferAsync(SoakClient client)
    {
        var low = Random.Shared.Next(Count - 1);
        var (high, amount) = (Random.Shared.Next(low + 1, Count), Random.Shared.Next(-MostAmount, MostAmount + 1));
        try
        {
            await client.CommitAsync(
                async () =>
                {
                    await AddAsync(low, amount);
                    await AddAsync(high, -amount);
                },
                () =>
                {
                    Interlocked.Add(ref _balances[low], amount);
                    Interlocked.Add(ref _balances[high], -amount);
                });
        }
        catch (PostgresException error) when (error.SqlState == SqlState.CheckViolation)
        {
            await client.Connection.RunAsync("ROLLBACK");
        }

        async Task AddAsync(int id, int change) => client.Findings.Require(
            await client.Connection.RunAsync($"UPDATE accounts SET balance = balance + {change} WHERE id = {id}") == 1,
            $"An update did not find account {id} once.");
    }

    public async Task VerifyAsync(NpgsqlConnection connection, Findings findings) => findings.RequireSame(
        "The balances",
        _balances.Select((balance, id) => $"{id}|{balance}"),
        await connection.RowsAsync("SELECT id, balance FROM accounts"));
}
