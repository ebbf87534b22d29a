using Granary.Storage.Checks;
using Granary.Tests.Storage;

namespace Granary.Tests.Simulation;

/// <summary>Compares what can be read with the clients' models.</summary>
internal sealed class Auditor(World world, Client[] clients)
{
    /// <summary>
    /// One snapshot must show each table as of one whole commit, none older than was acknowledged, and a counter that has exactly
    /// those commits' increments. It also finds out the outcome for a client that did not hear it.
    /// </summary>
    public async Task AuditAsync(Client? asking = null)
    {
        using var transaction = new SimulatedTransaction(world);
        var (oldest, tables) = (Array.ConvertAll(clients, client => client.History.Count - 1), await ReadTablesAsync());
        await transaction.StartAsync();
        var marks = Assert.Single(await transaction.ReadAsync(SimulatedTable.Counter, 1)).Text!;
        var texts = new Dictionary<int, string>();
        foreach (var table in tables)
        {
            texts[table.Oid] = TestRow.Describe([.. await transaction.ReadAsync(table, 1), .. await transaction.ReadAsync(table, 2)]);
        }

        // The catalog has no versions, so a gateway's table locks would have kept its change out.
        if (!(await ReadTablesAsync()).SequenceEqual(tables))
        {
            throw new SqlException(SqlState.SerializationFailure, "a table was redefined");
        }

        foreach (var (client, first) in clients.Zip(oldest))
        {
            var (table, text) = (Array.Find(tables, table => table.Oid == client.Oid), texts.GetValueOrDefault(client.Oid, ""));
            var allowed = client.History.Skip(first).Append(client.Pending).OfType<ClientState>().ToList();
            var increments = marks.Count(client.Mark);
            var shown = allowed.FindAll(state => state.Table == table && state.Text == text && state.Increments == increments);
            if (shown.Count == 0)
            {
                var expected = allowed.Select(state => $"{state.Increments} increments and {state.Table}: {state.Text}");
                Assert.Fail($"Client {client.Oid} has {increments} increments and {table}: {text}\nnot {string.Join("\nor ", expected)}");
            }

            client.MustCommit |= ReferenceEquals(shown[0], client.Pending);
            if (client == asking)
            {
                client.Settle(ReferenceEquals(shown[^1], client.Pending));
            }
        }

        world.Count("audits");
    }

    /// <summary>Every object that a log names is sound, and no other is left in either tier.</summary>
    public async Task CheckObjectsAsync()
    {
        var cold = new List<string>();
        foreach (var number in World.Shards)
        {
            await world.Nodes[number].Participant.Journal.FlushAsync();
            var shard = await ShardCheck.ReadAsync(world.Nodes[number].Services, number);
            foreach (var stored in shard.Objects)
            {
                Assert.Null(await shard.VerifyAsync(stored, default));
            }

            var keys = shard.Objects.ToLookup(stored => stored.TablespaceOid != 0, stored => stored.Key);
            var footers = keys[true].Select(key => key + ".footer");
            Assert.Empty(world.Disks[number].List($"{Node.Folder}/runs").Except(keys[false]).Except(footers));
            cold.AddRange(keys[true]);
        }

        Assert.Empty(world.Cold.List(TestShard.Cold.Location).Except(cold));
    }

    private async Task<SimulatedTable[]> ReadTablesAsync() =>
        SimulatedTable.AllIn(await world.Network.RepeatAsync(0, node => node.ReadCatalogAsync()));
}
