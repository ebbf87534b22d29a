using Dapper;
using Granary.Tests.Support;
using Npgsql;

namespace Granary.Tests.Clients;

/// <summary>Npgsql and Dapper, with their default settings.</summary>
public class NpgsqlTests(SharedServer server)
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Dapper_writes_and_reads_through_a_pool()
    {
        await using var database = await server.CreateDatabaseAsync();
        await using var pool = NpgsqlDataSource.Create(database.ConnectionString);
        Order[] orders = [new(1, "Zoë", 12.50m, DateTime.UnixEpoch.AddYears(54), true), new(2, null, -0.01m, DateTime.UnixEpoch, false)];
        await using (var writer = await pool.OpenConnectionAsync(Cancellation))
        {
            await writer.ExecuteAsync(
                "CREATE TABLE orders (id bigint PRIMARY KEY, buyer text, total numeric(8, 2), placed timestamptz, paid bool)");
            await using var transaction = await writer.BeginTransactionAsync(Cancellation);
            Assert.Equal(2, await writer.ExecuteAsync("INSERT INTO orders VALUES (@Id, @Buyer, @Total, @Placed, @Paid)", orders));
            await transaction.CommitAsync(Cancellation);
        }

        await using var reader = await pool.OpenConnectionAsync(Cancellation);
        Assert.Equal(
            orders,
            await reader.QueryAsync<Order>("SELECT * FROM orders WHERE id = ANY (@ids) ORDER BY id", new { ids = new[] { 1L, 2L } }));
        var error = await Assert.ThrowsAsync<PostgresException>(() => reader.ExecuteAsync("INSERT INTO orders (id) VALUES (1)"));
        Assert.Equal(("23505", "orders", "orders_pkey"), (error.SqlState, error.TableName, error.ConstraintName));
    }

    [Fact]
    public async Task Npgsql_copies_in_binary_both_ways()
    {
        await using var database = await server.CreateDatabaseAsync();
        await using var connection = new NpgsqlConnection(database.ConnectionString);
        await connection.OpenAsync(Cancellation);
        await connection.ExecuteAsync("CREATE TABLE points (id int, label text)");
        await using (var importer = await connection.BeginBinaryImportAsync("COPY points FROM STDIN (FORMAT binary)", Cancellation))
        {
            await importer.WriteRowAsync(Cancellation, 7, "seven");
            Assert.Equal(1UL, await importer.CompleteAsync(Cancellation));
        }

        await using var exporter = await connection.BeginBinaryExportAsync("COPY points TO STDOUT (FORMAT binary)", Cancellation);
        Assert.Equal(2, await exporter.StartRowAsync(Cancellation));
        Assert.Equal((7, "seven"), (await exporter.ReadAsync<int>(Cancellation), await exporter.ReadAsync<string>(Cancellation)));
        Assert.Equal(-1, await exporter.StartRowAsync(Cancellation));
    }

    [Fact]
    public async Task Npgsql_finds_types_and_describes_a_schema()
    {
        await using var database = await server.CreateDatabaseAsync();
        await using var connection = new NpgsqlConnection(database.ConnectionString);
        await connection.OpenAsync(Cancellation);
        await database.PsqlAsync("-f", "shop.sql");
        await connection.ReloadTypesAsync(Cancellation);
        await using var command =
            new NpgsqlCommand("SELECT c.id, mood, amount FROM customers c, sales.orders WHERE amount > 5", connection);
        await using (var reader = await command.ExecuteReaderAsync(System.Data.CommandBehavior.KeyInfo, Cancellation))
        {
            await reader.ReadAsync(Cancellation);
            Assert.Equal(("fine", 9.5m), (reader.GetString(1), reader.GetDecimal(2)));
            var key = (await reader.GetColumnSchemaAsync(Cancellation))[0];
            Assert.Equal(("customers", true, true), (key.BaseTableName, key.IsKey, key.IsAutoIncrement));
        }

        foreach (var (collection, count) in new[] { ("Tables", 1), ("Columns", 11), ("Indexes", 4), ("PrimaryKey", 1), ("UniqueKeys", 1) })
        {
            Assert.Equal(count, (await connection.GetSchemaAsync(collection, [null, "public", "customers"], Cancellation)).Rows.Count);
        }
    }

    private sealed record Order(long Id, string? Buyer, decimal Total, DateTime Placed, bool Paid);
}
