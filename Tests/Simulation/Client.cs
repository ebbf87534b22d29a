using Granary.Storage.Writes;
using Granary.Tests.Storage;
using Rows = System.Collections.Immutable.ImmutableSortedDictionary<int, string?>;

namespace Granary.Tests.Simulation;

/// <summary>All that one client has committed, as of one of its commits. Null stands for a table that is not yet created.</summary>
internal sealed record ClientState(SimulatedTable? Table, Rows Rows, int Increments)
{
    public string Text => field ??= Describe(Rows);

    public static string Describe(IEnumerable<KeyValuePair<int, string?>> rows) =>
        TestRow.Describe(rows.Select(row => new TestRow(row.Key, row.Value, 0, 0)));
}

/// <summary>Changes a table of its own on both shards, and the counter that all share, and keeps the model of what it has done.</summary>
internal sealed class Client(World world, int oid)
{
    private ClientState _next = null!;

    public int Oid => oid;

    /// <summary>What each of its increments adds to the counter's text.</summary>
    public char Mark => (char)('a' + oid);

    /// <summary>Every state that was committed, oldest first.</summary>
    public List<ClientState> History { get; } = [new(null, Rows.Empty, 0)];

    /// <summary>What a commit is making, while its outcome is not known.</summary>
    public ClientState? Pending { get; private set; }

    /// <summary>A reader has seen the pending state, so it must last.</summary>
    public bool MustCommit { get; set; }

    private Random Random => world.Loop.Random;

    /// <summary>Runs one transaction. If its outcome is unknown, <see cref="Pending"/> stays until <see cref="Settle"/>.</summary>
    public async Task TransactAsync()
    {
        using var transaction = new SimulatedTransaction(world, isSerializable: world.Loop.Chance(0.2));
        var before = _next = History[^1];
        await transaction.StartAsync();
        var work = before.Table is null ? "creations"
            : Random.Next(10) switch { 0 => "creations", 1 => "indexes", 2 or 3 => "moves", _ => "writes" };
        await (work == "writes" ? Task.CompletedTask : Task.WhenAll(World.Shards.Select(transaction.JoinAsync)));
        Change(table: work switch
        {
            "creations" => new SimulatedTable(oid, world.NewId(), Random.Next(SimulatedTable.LayoutCount), Random.Next(1, 3), 0),
            "indexes" => await Definitions.ToggleIndexAsync(world, transaction, before.Table!),
            "moves" => await Definitions.MoveAsync(world, transaction, before.Table!),
            _ => before.Table,
        }, rows: work == "creations" ? Rows.Empty : null);
        for (var left = work is "writes" or "creations" ? Random.Next(1, 5) : 0; left > 0; left--)
        {
            await WriteAsync(transaction);
        }

        if ((world.Loop.Chance(0.3) && !await TryIncrementAsync(transaction)) || world.Loop.Chance(0.1))
        {
            return;
        }

        // A move's rows reach their shards from other shards, so a gateway asks those once more.
        await (work == "moves" ? Task.WhenAll(World.Shards.Select(transaction.JoinAsync)) : Task.CompletedTask);
        await world.Loop.PauseAsync(world.Loop.Chance(0.3) ? 150 : 0);
        (Pending, MustCommit) = (_next, false);
        try
        {
            await transaction.CommitAsync(_next.Table == before.Table ? null : _next.Table);
        }
        catch (SqlException error) when (error.State != SqlState.TransactionResolutionUnknown)
        {
            world.Count($"commits refused with {error.State}");
            Settle(isCommitted: false);
            throw;
        }

        world.Count($"committed {work}");
        Settle(isCommitted: true);
    }

    public void Settle(bool isCommitted)
    {
        Assert.False(MustCommit && !isCommitted, $"A commit of client {oid} was seen, and then rolled back.");
        History.AddRange(isCommitted ? [Pending!] : []);
        Pending = null;
    }

    private static RowAddresses AddressesOf(List<TestRow> rows) =>
        new([.. rows.Select(row => row.Id)], [.. rows.Select(row => row.Locator)]);

    private static StoreChange Update(SimulatedTable table, List<TestRow> rows, string text) =>
        table.Insertion([.. rows.Select(row => row.Key)], Column.Repeat(Physical.Bytes, Bytes.From(text), rows.Count)) with
        {
            Removed = AddressesOf(rows),
            InsertedIds = [.. rows.Select(row => row.Id)],
            Lock = RowLockMode.NoKeyUpdate,
        };

    private void Change(SimulatedTable? table = null, Rows? rows = null, int increments = 0) =>
        _next = new ClientState(table ?? _next.Table, rows ?? _next.Rows, _next.Increments + increments);

    /// <summary>Inserts, updates or deletes some neighbouring keys of one shard. Enough new ones become a run at once.</summary>
    private async Task WriteAsync(SimulatedTransaction transaction)
    {
        var (table, first, text) = (_next.Table!, Random.Next(2 * SimulatedTable.KeysPerShard), $"v{world.NewId()}");
        var shard = table.ShardOf(first);
        var keys = Enumerable.Range(first, Random.Next(1, world.Loop.Chance(0.5) ? 70 : 8))
            .Where(key => table.ShardOf(key) == shard).ToArray();
        StoreChange change;
        var absent = Array.FindAll(keys, key => !_next.Rows.ContainsKey(key));
        if (absent.Length == keys.Length || (absent.Length > 0 && Random.Next(3) == 0))
        {
            change = table.Insertion(absent, Column.Repeat(Physical.Bytes, Bytes.From(text), absent.Length));
            Change(rows: _next.Rows.AddRange(absent.Select(key => KeyValuePair.Create(key, (string?)text))));
        }
        else
        {
            var rows = await transaction.ReadAsync(table, shard);
            Assert.Equal(ClientState.Describe(_next.Rows.Where(row => table.ShardOf(row.Key) == shard)), TestRow.Describe(rows));
            rows.RemoveAll(row => !keys.Contains(row.Key));
            var deletes = Random.Next(3) == 0;
            change = deletes ? new StoreChange(table.Shape) { Removed = AddressesOf(rows) } : Update(table, rows, text);
            var updated = rows.Select(row => KeyValuePair.Create(row.Key, (string?)text));
            Change(rows: deletes ? _next.Rows.RemoveRange(keys) : _next.Rows.SetItems(updated));
        }

        // Only an earlier transaction of this client, which has not yet been ended here, can be in the way.
        if (!await transaction.TryWriteAsync(shard, change))
        {
            throw new SqlException(SqlState.SerializationFailure, "a row is locked");
        }
    }

    private async Task<bool> TryIncrementAsync(SimulatedTransaction transaction)
    {
        var rows = await transaction.ReadAsync(SimulatedTable.Counter, 1);
        Change(increments: 1);
        return await transaction.TryWriteAsync(1, Update(SimulatedTable.Counter, rows, Assert.Single(rows).Text + Mark));
    }
}
