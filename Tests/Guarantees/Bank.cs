using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using Dapper;
using Npgsql;

namespace Granary.Tests.Guarantees;

/// <summary>
/// Moves money between accounts from many connections, and remembers what each client was told. Every transfer also writes a receipt,
/// so that afterwards the balances can be recomputed from the transfers that took effect.
/// </summary>
public sealed class Bank(Func<Task<NpgsqlConnection>> connect, int seed)
{
    private const int Accounts = 200;
    private const int Opening = 1000;

    private readonly ConcurrentDictionary<long, bool?> _outcomes = [];
    private volatile ExceptionDispatchInfo? _fault;
    private long _lastTransfer;
    private int _acknowledged;
    private int _audits;

    public int Acknowledged => _acknowledged;

    public int Audits => _audits;

    public async Task OpenAsync(string accountsLayout, string receiptsLayout)
    {
        await using var connection = await connect();
        await connection.ExecuteAsync($"CREATE TABLE accounts (id int PRIMARY KEY, balance bigint NOT NULL) {accountsLayout}");
        await connection.ExecuteAsync($"CREATE TABLE receipts (id bigint PRIMARY KEY, payer int, payee int, amount int) {receiptsLayout}");
        await connection.ExecuteAsync($"INSERT INTO accounts SELECT n, {Opening} FROM generate_series(0, {Accounts - 1}) n");
    }

    /// <summary>
    /// Runs writers, readers that check the total, and a loop of <paramref name="upkeep"/> statements, until it is stopped.
    /// </summary>
    public Task RunAsync(int writers, string[] upkeep, CancellationToken stop) => Task.WhenAll(
    [
        .. Enumerable.Range(0, writers).Select(writer => RepeatAsync(writer, TransferAsync, stop)),
        RepeatAsync(-1, (connection, _) => AuditAsync(connection, "READ COMMITTED"), stop),
        RepeatAsync(-2, (connection, _) => AuditAsync(connection, "REPEATABLE READ"), stop),
        RepeatAsync(-3, (connection, random) => connection.ExecuteAsync(upkeep[random.Next(upkeep.Length)]), stop, pause: 100),
    ]);

    /// <summary>Waits until this many more transfers have been acknowledged, or the work has failed.</summary>
    public async Task WaitForTransfersAsync(int count)
    {
        using var patience = new CancellationTokenSource(Support.Eventually.Patience);
        for (var goal = Acknowledged + count; Acknowledged < goal; await Task.Delay(5, patience.Token))
        {
            _fault?.Throw();
        }
    }

    public async Task VerifyAsync()
    {
        await using var connection = await connect();
        var receipts = (await connection.QueryAsync<long>("SELECT id FROM receipts")).ToHashSet();
        Assert.DoesNotContain(_outcomes, outcome => outcome.Value is { } committed && committed != receipts.Contains(outcome.Key));
        Assert.All(receipts, id => Assert.True(_outcomes.ContainsKey(id)));
        await VerifyBalancesAsync();
    }

    /// <summary>Checks that the balances are just what the receipts make them.</summary>
    public async Task VerifyBalancesAsync()
    {
        await using var connection = await connect();
        var receipts = (await connection.QueryAsync<(long Id, int Payer, int Payee, int Amount)>("SELECT * FROM receipts"))
            .ToDictionary(receipt => receipt.Id);
        Assert.NotEmpty(receipts);
        var expected = Enumerable.Range(0, Accounts).Select(account =>
            Opening + receipts.Values.Sum(receipt =>
                (receipt.Payee == account ? receipt.Amount : 0L) - (receipt.Payer == account ? receipt.Amount : 0)));
        Assert.Equal(expected, await connection.QueryAsync<long>("SELECT balance FROM accounts ORDER BY id"));
    }

    /// <summary>What a client must expect of a server that is crashing or contended.</summary>
    private static bool IsTransient(Exception error) =>
        error is PostgresException known ? known.SqlState[..2] is "40" or "08" or "57" : error is NpgsqlException or IOException;

    private async Task RepeatAsync(int client, Func<NpgsqlConnection, Random, Task> step, CancellationToken stop, int pause = 0)
    {
        var random = new Random((seed * 100) + client);
        while (!stop.IsCancellationRequested)
        {
            try
            {
                await using var connection = await connect();
                while (!stop.IsCancellationRequested)
                {
                    await step(connection, random);
                    await Task.Delay(pause, CancellationToken.None);
                }
            }
            catch (Exception error) when (IsTransient(error))
            {
                await Task.Delay(20, CancellationToken.None);
            }
            catch (Exception error)
            {
                _fault ??= ExceptionDispatchInfo.Capture(error);
                throw;
            }
        }
    }

    private async Task TransferAsync(NpgsqlConnection connection, Random random)
    {
        var (payer, payee, amount) = (random.Next(Accounts), random.Next(Accounts), random.Next(1, 50));
        var (id, commits) = (Interlocked.Increment(ref _lastTransfer), random.Next(10) > 0);
        _outcomes[id] = false;

        // Dapper takes a lone word for the name of a procedure.
        await connection.ExecuteAsync("BEGIN;");
        await connection.ExecuteAsync("INSERT INTO receipts VALUES (@id, @payer, @payee, @amount)", new { id, payer, payee, amount });
        foreach (var (account, change) in new[] { (payer, -amount), (payee, amount) }.Order())
        {
            Assert.Equal(1, await connection.ExecuteAsync(
                "UPDATE accounts SET balance = balance + @change WHERE id = @account", new { account, change }));
        }

        _outcomes[id] = commits ? null : false;
        try
        {
            await connection.ExecuteAsync(commits ? "COMMIT" : "ROLLBACK");
        }
        catch (PostgresException refusal) when (refusal.SqlState.StartsWith("40", StringComparison.Ordinal))
        {
            _outcomes[id] = false;
            throw;
        }

        _outcomes[id] = commits;
        Interlocked.Add(ref _acknowledged, commits ? 1 : 0);
    }

    private async Task AuditAsync(NpgsqlConnection connection, string isolation)
    {
        await connection.ExecuteAsync($"BEGIN ISOLATION LEVEL {isolation}");
        var (count, total) = await connection.QuerySingleAsync<(long, decimal)>("SELECT count(*), sum(balance) FROM accounts");
        Assert.Equal((Accounts, Accounts * Opening), (count, total));
        if (isolation == "REPEATABLE READ")
        {
            var balance = await connection.ExecuteScalarAsync<long>("SELECT balance FROM accounts WHERE id = 7");
            var moved = await connection.ExecuteScalarAsync<long>(
                "SELECT coalesce(sum(amount) FILTER (WHERE payee = 7), 0)"
                + " - coalesce(sum(amount) FILTER (WHERE payer = 7), 0) FROM receipts");
            Assert.Equal(Opening + moved, balance);
        }

        await connection.ExecuteAsync("COMMIT");
        Interlocked.Increment(ref _audits);
    }
}
