namespace Granary.Tests.Storage;

public class DamageTests
{
    [Theory]
    [InlineData("rows")]
    [InlineData("columns")]
    [InlineData("buckets")]
    public async Task A_flipped_bit_in_any_file_gives_the_right_rows_or_an_error_that_names_the_file(string layout)
    {
        var (files, shape, random) = (new SimulatedFileSystem(), TestShard.Shapes[layout], new Random(1));
        await using var shard = await TestShard.OpenAsync(files, shape);
        await shard.CommitAsync(transaction => transaction.InsertAsync(Enumerable.Range(0, 100), "cold"));
        await shard.DegradeAsync(TestShard.Cold);
        await shard.CommitAsync(transaction => transaction.InsertAsync(Enumerable.Range(100, 100), "hot"));
        await shard.CommitAsync(transaction => transaction.InsertAsync([200], "last"));
        var (expected, noticed) = (await ReadAsync(shard), new HashSet<string>());

        foreach (var path in files.Paths)
        {
            var length = files.Read(path, 0, (int)files.Length(path)).AsSpan().LastIndexOfAnyExcept((byte)0) + 1;
            for (var offset = 0; offset < length; offset += random.Next(1, 2 + (length / 8)))
            {
                var copy = files.Copy();
                copy.FlipBit(path, offset, random.Next(8));
                try
                {
                    await using var reopened = await TestShard.OpenAsync(copy, shape);
                    Assert.Equal(expected, await ReadAsync(reopened));
                }
                catch (SqlException error)
                {
                    Assert.Contains(Path.GetFileName(path), error.Message, StringComparison.Ordinal);
                    noticed.Add(path.Split('/')[1] + Path.GetExtension(path));
                }
            }
        }

        Assert.Superset(new HashSet<string> { "data.log", "data.run", "data.index", "cold.run" }, noticed);
    }

    [Fact]
    public async Task A_shard_that_has_lost_its_log_does_not_start_empty()
    {
        var files = new SimulatedFileSystem();
        await using (var shard = await TestShard.OpenAsync(files, TestShard.Rows))
        {
            await shard.CommitAsync(transaction => transaction.InsertAsync(Enumerable.Range(0, 100)));
        }

        files.Delete("/data/logs");
        Assert.Equal(
            SqlState.DataCorrupted, (await Assert.ThrowsAsync<SqlException>(() => TestShard.OpenAsync(files, TestShard.Rows))).State);
    }

    private static async Task<string> ReadAsync(TestShard shard) =>
        TestRow.Describe([.. await shard.Begin().ReadAsync(), .. await shard.Begin().ReadAsync(0, 1000)]);
}
