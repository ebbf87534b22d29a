using Npgsql;

namespace Granary.Benchmarks.Workloads.Soaking;

/// <summary>Index builds, moves and upkeep in turn, on the tables that others are writing.</summary>
internal sealed class Alterations
{
    private readonly HashSet<string> _indexes = [];
    private int _turn;

    public Task AlterAsync(SoakClient client)
    {
        var round = Math.DivRem(_turn++, 7, out var step);
        return step switch
        {
            0 => SetIndexAsync(client, "by_value", "readings (value)", isWanted: true),
            1 => client.Connection.RunAsync($"ALTER TABLE ledger SET (shard = {(round % Deployment.Shards) + 1})"),
            2 => SetIndexAsync(client, "by_balance", "accounts (balance)", isWanted: round % 2 == 0),
            3 => client.Connection.RunAsync($"ALTER TABLE accounts SET DISTRIBUTED BY ({(round % 2 == 0 ? "branch" : "id")})"),
            4 => client.Connection.RunAsync("VACUUM accounts, ledger"),
            5 => SetIndexAsync(client, "by_value", "readings (value)", isWanted: false),
            _ => client.Connection.RunAsync("CHECKPOINT"),
        };
    }

    public async Task VerifyAsync(NpgsqlConnection connection, Findings findings) => findings.RequireSame(
        "The indexes",
        _indexes,
        await connection.RowsAsync("SELECT indexname FROM pg_indexes WHERE indexname IN ('by_value', 'by_balance')"));

    /// <summary>The turn decides, so that a change which a kill undid does not alter for good how long an index takes up room.</summary>
    private Task SetIndexAsync(SoakClient client, string name, string target, bool isWanted) => _indexes.Contains(name) == isWanted
        ? Task.CompletedTask
        : client.CommitAsync(
            () => client.Connection.RunAsync(isWanted ? $"CREATE INDEX {name} ON {target}" : $"DROP INDEX {name}"),
            () => _indexes.SymmetricExceptWith([name]));
}
