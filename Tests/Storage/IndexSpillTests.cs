using Granary.Silo.Hosting;
using Granary.Storage.Indexes;
using Granary.Tests.Support;

namespace Granary.Tests.Storage;

public sealed class IndexSpillTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void An_index_that_spills_is_the_same_object_as_one_that_does_not(bool isOnSortKey)
    {
        var random = new Random(3);
        int[] values = [.. Enumerable.Range(0, 20_000).Select(row => isOnSortKey ? row / 3 : random.Next(5000))];
        using var spill = new HeldSpill();
        Assert.Equal(Write(new IndexWriter()), Write(new IndexWriter(spill, maxBytes: 200_000)));
        Assert.Equal(values.Length, spill.Rows);

        byte[] Write(IndexWriter entries)
        {
            entries.Add(TestTransaction.KeysOf(values), [.. Enumerable.Range(0, values.Length)]);
            return entries.Write(isOnSortKey ? [0] : [], values.Length).Bytes.ToArray();
        }
    }

    [Fact]
    public async Task A_build_that_is_larger_than_its_memory_spills_and_finds_every_row()
    {
        var folder = Directory.CreateTempSubdirectory("granary-index-");
        var options = new ServerOptions { Data = folder.FullName, Shards = 1, Memory = 64 << 20 };
        await using (var server = await GranaryServer.StartAsync(options, TestContext.Current.CancellationToken))
        {
            using var client = await WireClient.ConnectAsync(server.PgPort, "postgres");
            await client.MustAsync("CREATE TABLE t USING mars3 AS SELECT generate_series(1, 60000) n");
            Assert.Empty(folder.GetDirectories("spill"));
            await client.MustAsync("CREATE INDEX ON t (md5(n::text)); SET enable_seqscan = off");
            Assert.Empty(Assert.Single(folder.GetDirectories("spill")).GetFiles());
            const string Query = "SELECT count(*), count(DISTINCT n) FROM t WHERE md5(n::text) >= '0'";
            Assert.Contains(await client.MustAsync($"EXPLAIN {Query}"), line => line.Contains("t_md5_idx", StringComparison.Ordinal));
            Assert.Equal(["60000|60000"], await client.MustAsync(Query));
            Assert.Equal(["777"], await client.MustAsync("SELECT n FROM t WHERE md5(n::text) = md5('777')"));
        }

        folder.Delete(recursive: true);
    }

    private sealed class HeldSpill : IBatchSpill
    {
        public int Rows { get; private set; }

        public Func<Batch> Write(Batch batch)
        {
            Rows += batch.Count;
            return () => batch;
        }

        public void Dispose()
        {
        }
    }
}
