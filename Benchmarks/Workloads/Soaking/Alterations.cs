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
            0 => ToggleAsync(client, "by_value", "readings (value)"),
            1 => client.Connection.RunAsync($"ALTER TABLE ledger SET (shard = {(round % Deployment.Shards) + 1})"),
            2 => ToggleAsync(client, "by_balance", "accounts (balance)"),
            3 => client.Connection.RunAsync($"ALTER TABLE accounts SET DISTRIBUTED BY ({(round % 2 == 0 ? "branch" : "id")})"),
            4 => client.Connection.RunAsync("VACUUM accounts, ledger"),
            5 => ToggleAsync(client, "by_value", "readings (value)"),
            _ => client.Connection.RunAsync("CHECKPOINT"),
        };
    }

    public async Task VerifyAsync(NpgsqlConnection connection, Findings findings) => findings.RequireSame(
        "The indexes",
        _indexes,
        await connection.RowsAsync("SELECT indexname FROM pg_indexes WHERE indexname IN ('by_value', 'by_balance')"));

    private Task ToggleAsync(SoakClient client, string name, string target) => client.CommitAsync(
        () => client.Connection.RunAsync(_indexes.Contains(name) ? $"DROP INDEX {name}" : $"CREATE INDEX {name} ON {target}"),
        () => _indexes.SymmetricExceptWith([name]));
}
