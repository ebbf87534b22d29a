using Dapper;

namespace Granary.Silo.Embedded;

/// <summary>Reminders in SQLite, for which Orleans has no provider.</summary>
internal sealed class SqliteReminderTable(EmbeddedDatabase database) : IReminderTable
{
    public Task StartAsync(CancellationToken cancellationToken = default) => Task.CompletedTask;

    public Task<ReminderTableData> ReadRows(GrainId grainId) => ReadAsync("grain = @grain", new { grain = grainId.ToString() });

    /// <summary>The range leaves its start out, and wraps round if it does not ascend.</summary>
    public Task<ReminderTableData> ReadRows(uint begin, uint end) =>
        ReadAsync($"hash > @low {(begin < end ? "AND" : "OR")} hash <= @high", new { low = (long)begin, high = (long)end });

    public async Task<ReminderEntry?> ReadRow(GrainId grainId, string reminderName) =>
        (await ReadRows(grainId)).Reminders.FirstOrDefault(reminder => reminder.ReminderName == reminderName);

    public async Task<string?> UpsertRow(ReminderEntry entry)
    {
        var row = new
        {
            grain = entry.GrainId.ToString(),
            name = entry.ReminderName,
            hash = (long)entry.GrainId.GetUniformHashCode(),
            start = entry.StartAt.Ticks,
            period = entry.Period.Ticks,
            version = Guid.NewGuid().ToString(),
        };
        await database.RunAsync(connection =>
            connection.Execute("INSERT OR REPLACE INTO reminders VALUES (@grain, @name, @hash, @start, @period, @version)", row));
        return row.version;
    }

    public Task<bool> RemoveRow(GrainId grainId, string reminderName, string eTag) => database.RunAsync(connection => connection.Execute(
        "DELETE FROM reminders WHERE grain = @grain AND name = @reminderName AND version = @eTag",
        new { grain = grainId.ToString(), reminderName, eTag }) > 0);

    public Task TestOnlyClearTable() => database.RunAsync(connection => connection.Execute("DELETE FROM reminders"));

    private Task<ReminderTableData> ReadAsync(string condition, object parameters) => database.RunAsync(connection => new ReminderTableData(
        connection.Query<(string Grain, string Name, long Start, long Period, string Version)>(
            $"SELECT grain, name, start, period, version FROM reminders WHERE {condition}", parameters)
        .Select(row => new ReminderEntry
        {
            GrainId = GrainId.Parse(row.Grain),
            ReminderName = row.Name,
            StartAt = new DateTime(row.Start, DateTimeKind.Utc),
            Period = TimeSpan.FromTicks(row.Period),
            ETag = row.Version,
        })));
}
