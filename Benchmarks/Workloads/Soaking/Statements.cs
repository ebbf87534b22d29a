using Npgsql;

namespace Granary.Benchmarks.Workloads.Soaking;

internal static class Statements
{
    /// <summary>Gives the number of rows that it changed.</summary>
    public static async Task<int> RunAsync(this NpgsqlConnection connection, string sql)
    {
        await using var command = new NpgsqlCommand(sql, connection);
        return await command.ExecuteNonQueryAsync();
    }

    /// <summary>Gives each row as its values with bars between.</summary>
    public static async Task<List<string>> RowsAsync(this NpgsqlConnection connection, string sql)
    {
        await using var command = new NpgsqlCommand(sql, connection) { AllResultTypesAreUnknown = true };
        await using var reader = await command.ExecuteReaderAsync();
        var rows = new List<string>();
        while (await reader.ReadAsync())
        {
            rows.Add(string.Join('|', Enumerable.Range(0, reader.FieldCount).Select(reader.GetValue)));
        }

        return rows;
    }

    public static async Task<long> NumberAsync(this NpgsqlConnection connection, string sql) =>
        long.Parse(await Timing.AnswerAsync(connection, sql), System.Globalization.CultureInfo.InvariantCulture);
}
