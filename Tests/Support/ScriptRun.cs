using System.Text;

namespace Granary.Tests.Support;

/// <summary>One run of a script, in a database of its own.</summary>
internal sealed class ScriptRun(TestDatabase database, Layout layout, string folder)
{
    /// <summary>A statement that has not answered by then counts as blocked. A slow machine can only make the check weaker.</summary>
    private static readonly TimeSpan BlockedTime = TimeSpan.FromMilliseconds(150);

    private readonly Dictionary<string, WireClient> _connections = [];
    private readonly Dictionary<string, Task<Reply>> _blocked = [];
    private readonly HashSet<string> _tables = [];
    private bool _hasFreshRows;

    /// <summary>Returns a description of each step that went wrong.</summary>
    public static async Task<List<string>> RunAsync(Script script, Layout layout, int port, string scratch)
    {
        var database = await TestDatabase.CreateAsync(port);
        var run = new ScriptRun(database, layout, Directory.CreateDirectory(Path.Combine(scratch, database.Name)).FullName);
        var failures = new List<string>();
        await using (database)
        {
            await run.IfColdAsync("CREATE TABLESPACE ${ID}_tier LOCATION '${DIR}/tier'");
            await run.IfColdAsync("GRANT CREATE ON TABLESPACE ${ID}_tier TO PUBLIC");
            foreach (var step in script.Steps)
            {
                if (await run.TakeAsync(step) is { } actual)
                {
                    failures.Add($"line {step.Line}: {step.Sql}\n  expected: {string.Join(" / ", step.Expected)}\n  actual:   {actual}");
                }
            }

            run._connections.Values.ToList().ForEach(connection => connection.Dispose());
        }

        await run.IfColdAsync("DROP TABLESPACE ${ID}_tier");
        return failures;
    }

    /// <summary>Null if the reply is as expected, else what it was.</summary>
    public static string? Compare(Step step, Reply reply)
    {
        // How many rows a statement sends before it fails depends on the layout.
        var completed = reply.Types.LastIndexOf('C');
        var lines = reply.Messages.SelectMany((message, index) => message.Type switch
        {
            'D' or 'd' when index > completed => [],
            'D' => message.Row().Split('\n'),
            'd' => Encoding.UTF8.GetString(message.Body)[..^1].Split('\n'),
            'E' => [$"{message.Field('V')} {message.Field('C')} {message.Field('M')}"],
            'N' when step.Expected.Exists(line => line.StartsWith(message.Field('V')!, StringComparison.Ordinal)) =>
                [$"{message.Field('V')} {message.Field('C')} {message.Field('M')}"],
            'C' when step.Expected.Count > 0 && !reply.Types.Any(type => type is 'T' or 'H' or 'E') => message.Strings,
            _ => [],
        }).ToList();
        return lines.Count == step.Expected.Count && step.Expected.Zip(lines, Matches).All(matches => matches)
            ? null
            : string.Join(" / ", lines);
    }

    private static bool Matches(string expected, string actual) =>
        actual.TrimEnd() == expected.TrimEnd()
        || (expected.Split(' ') is ["ERROR" or "FATAL" or "WARNING" or "NOTICE", _, ..]
            && actual.StartsWith(expected, StringComparison.Ordinal));

    private string Expand(string sql) =>
        sql.Replace("${ID}", database.Name, StringComparison.Ordinal).Replace("${DIR}", folder, StringComparison.Ordinal);

    private Task IfColdAsync(string sql) => layout.IsCold ? database.AdministerAsync(Expand(sql)) : Task.CompletedTask;

    private async Task<string?> TakeAsync(Step step)
    {
        switch (step.Kind)
        {
            case StepKind.Resume:
                return _blocked.Remove(step.Connection, out var pending) ? Compare(step, await pending) : "nothing was blocked";
            case StepKind.Block:
                var reply = _blocked[step.Connection] = SendAsync(step, await PrepareAsync(step));
                return await Task.WhenAny(reply, Task.Delay(BlockedTime)) == reply ? "it did not block" : null;
            case StepKind.Retry:
                return await Eventually.GetAsync(() => TakeAsync(step with { Kind = StepKind.Run }), failure => failure is null);
            default:
                return Compare(step, await SendAsync(step, await PrepareAsync(step)));
        }
    }

    private async Task<WireClient> ConnectAsync(string name) =>
        _connections.GetValueOrDefault(name) ?? (_connections[name] = await database.ConnectAsync());

    /// <summary>Moves fresh rows to where the layout wants them, unless that could wait for a transaction of the script.</summary>
    private async Task<WireClient> PrepareAsync(Step step)
    {
        if (layout.IsFlushed && _hasFreshRows && _blocked.Count == 0 && !_connections.Values.Any(connection => connection.IsInTransaction))
        {
            _hasFreshRows = false;
            var keeper = await ConnectAsync("");
            await keeper.MustAsync("VACUUM");
            foreach (var table in layout.IsCold ? _tables : [])
            {
                await keeper.MustAsync($"SELECT matrixts_internal.mars3_degrade(to_regclass('{table}'), -1)");
            }
        }

        return await ConnectAsync(step.Connection);
    }

    private async Task<Reply> SendAsync(Step step, WireClient connection)
    {
        var reply = await connection.QueryAsync(
            Expand(layout.Apply(step.Sql)), step.CopyData is null ? null : Encoding.UTF8.GetBytes(step.CopyData));
        _hasFreshRows |= reply.Tags.Any(tag => tag.Split(' ')[0] is "INSERT" or "UPDATE" or "DELETE" or "MERGE" or "COPY");
        if (Layout.TableOf(step.Sql) is { } table && reply.Error is null)
        {
            _tables.Add(table);
        }

        return reply;
    }
}
