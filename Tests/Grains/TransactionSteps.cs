using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Transactions;

namespace Granary.Tests.Grains;

/// <summary>Gives a table's keys, row ids and locators.</summary>
public sealed record KeyScan(TableDef Table) : Fragment
{
    public override bool IsPointRead => false;

    public override async IAsyncEnumerable<Batch> Run(
        IShardReader shard, FragmentInput input, [EnumeratorCancellation] CancellationToken cancellation)
    {
        int[] ordinals = [0, RowBlock.RowId, RowBlock.Locator];
        await foreach (var block in shard.Scan(Table, new ScanLimits(ordinals, [], null), cancellation))
        {
            var rows = new Batch(Array.ConvertAll(ordinals, block.Read), block.Count);
            yield return block.Visible is { } visible ? rows.Take(visible) : rows;
        }
    }
}

internal static class TransactionSteps
{
    public static async Task<WriteRefusal?> InsertAsync(
        this ITransaction transaction, TableDef table, int shard, IEnumerable<int> keys, long at = 0)
    {
        var column = new Column<int>([.. keys]);
        var rows = new Batch([column, Column.Repeat(Physical.Int64, at, column.Length)], column.Length);
        var change = new TableChange(table) { Inserted = rows };
        return await transaction.WriteAsync(shard, [change], await transaction.SnapshotAsync(), CancellationToken.None);
    }

    public static async Task<List<(int Key, RowAddresses Address)>> ReadAsync(
        this ITransaction transaction, TableDef table, params int[] shards)
    {
        var input = new FragmentInput(await transaction.SnapshotAsync(), FormatSettings.Default, []);
        var rows = new List<(int, RowAddresses)>();
        foreach (var shard in shards is [] ? table.Distribution.Shards : shards)
        {
            await foreach (var batch in transaction.RunAsync(shard, new KeyScan(table), input, CancellationToken.None))
            {
                var (keys, ids, locators) = (batch.Columns[0].As<int>(), batch.Columns[1].As<long>(), batch.Columns[2].As<long>());
                rows.AddRange(Enumerable.Range(0, batch.Count)
                    .Select(row => (keys.Values[row], new RowAddresses([ids.Values[row]], [locators.Values[row]]))));
            }
        }

        return rows;
    }

    public static async Task<List<int>> KeysAsync(this IDatabase database, TableDef table)
    {
        var transaction = database.Begin();
        var rows = await transaction.ReadAsync(table);
        await transaction.CommitAsync(synchronous: true);
        return [.. rows.Select(row => row.Key).Order()];
    }

    public static async Task<WriteRefusal?> DeleteAsync(this ITransaction transaction, TableDef table, int shard, int key)
    {
        var change = new TableChange(table) { Removed = (await transaction.ReadAsync(table, shard)).Single(row => row.Key == key).Address };
        return await transaction.WriteAsync(shard, [change], await transaction.SnapshotAsync(), CancellationToken.None);
    }

    public static async Task CommitAsync(this IDatabase database, Func<ITransaction, Task> work)
    {
        var transaction = database.Begin();
        await work(transaction);
        await transaction.CommitAsync(synchronous: true);
    }

    public static Task ChangeCatalogAsync(this IDatabase database, Action<ITransaction> change) => database.CommitAsync(transaction =>
    {
        change(transaction);
        return Task.CompletedTask;
    });

    /// <summary>The SQLSTATE with which the work fails, or null.</summary>
    public static async Task<string?> StateAsync(this Task work) => ((SqlException?)await Record.ExceptionAsync(() => work))?.State;
}
