using System.Diagnostics;
using Npgsql;

namespace Granary.Benchmarks.Workloads.Soaking;

/// <summary>
/// Repeats a step at a fixed rate, through kills. Each of its transactions adds a row to a ledger, which later tells whether one whose
/// answer was lost has committed.
/// </summary>
internal sealed class SoakClient(int id, TimeSpan period, Func<SoakClient, Task> step, Deployment deployment, Findings findings)
{
    /// <summary>The ledger keeps only a client's latest entries, to stay level. They span more than the time between two checks.</summary>
    private const int KeptEntries = 2000;

    private const int EntriesPerPruning = 100;

    private static readonly string[] FailoverStates =
    [
        SqlState.SerializationFailure, SqlState.DeadlockDetected, SqlState.TransactionResolutionUnknown, SqlState.AdminShutdown,
    ];

    private readonly SortedSet<int> _committed = [];
    private NpgsqlConnection? _connection;
    private Action? _inDoubt;
    private int _number;

    public NpgsqlConnection Connection => _connection!;

    public Findings Findings => findings;

    public int Acknowledged { get; private set; }

    public int Refused { get; private set; }

    public int InDoubt { get; private set; }

    public int CommittedInDoubt { get; private set; }

    public TimeSpan LongestStep { get; private set; }

    public static Task CreateLedgerAsync(NpgsqlConnection connection) =>
        connection.RunAsync("CREATE TABLE ledger (client int, number int, is_void bool NOT NULL, PRIMARY KEY (client, number))");

    public async Task RunAsync(CancellationToken stop)
    {
        using var timer = new PeriodicTimer(period);
        while (!stop.IsCancellationRequested || _inDoubt is not null)
        {
            var (disturbances, clock) = (deployment.Disturbances, Stopwatch.StartNew());
            try
            {
                _connection ??= await deployment.ConnectAsync();
                await (_inDoubt is null ? step(this) : ResolveAsync());
            }
            catch (NpgsqlException error)
            {
                var isExcused = error is PostgresException refusal
                    ? FailoverStates.Contains(refusal.SqlState)
                    : error.InnerException is not TimeoutException && deployment.WasDisturbedSince(disturbances);
                findings.Require(isExcused, $"client {id}: {error.Message} {error.InnerException?.Message}");
                await DisconnectAsync();
            }

            LongestStep = clock.Elapsed > LongestStep ? clock.Elapsed : LongestStep;
            await timer.WaitForNextTickAsync(stop).AsTask().ContinueWith(_ => { }, TaskScheduler.Default);
        }

        await DisconnectAsync();
    }

    /// <summary>Runs a transaction, and calls <paramref name="apply"/> once it is known to have committed, which may be later.</summary>
    public async Task CommitAsync(Func<Task> work, Action apply)
    {
        var number = ++_number;
        var oldest = number % EntriesPerPruning == 0 ? number - KeptEntries : 0;
        var isSent = false;
        try
        {
            await Connection.RunAsync($"BEGIN; INSERT INTO ledger VALUES ({id}, {number}, false)");
            await (oldest > 0 ? Connection.RunAsync($"DELETE FROM ledger WHERE client = {id} AND number < {oldest}") : Task.CompletedTask);
            await work();
            isSent = true;
            await Connection.RunAsync("COMMIT");
        }
        catch (NpgsqlException error)
        {
            var isUnknown = isSent && error is not PostgresException { SqlState: not SqlState.TransactionResolutionUnknown };
            (_inDoubt, InDoubt, Refused) = isUnknown ? (Apply, InDoubt + 1, Refused) : ((Action?)null, InDoubt, Refused + 1);
            throw;
        }

        Acknowledged++;
        Apply();

        void Apply()
        {
            _committed.Add(number);
            _committed.RemoveWhere(entry => entry < oldest);
            apply();
        }
    }

    public async Task VerifyAsync(NpgsqlConnection connection) => findings.RequireSame(
        $"The ledger of client {id}",
        _committed.Select(number => $"{number}"),
        await connection.RowsAsync($"SELECT number FROM ledger WHERE client = {id} AND NOT is_void"));

    /// <summary>A read alone could come before a commit that is still under way. An insert of its key waits for the outcome.</summary>
    private async Task ResolveAsync()
    {
        await Connection.RunAsync($"INSERT INTO ledger VALUES ({id}, {_number}, true) ON CONFLICT DO NOTHING");
        if (await Connection.RowsAsync($"SELECT is_void FROM ledger WHERE client = {id} AND number = {_number}") is ["f"])
        {
            CommittedInDoubt++;
            _inDoubt!();
        }

        _inDoubt = null;
    }

    private async Task DisconnectAsync()
    {
        await (_connection?.DisposeAsync() ?? default);
        _connection = null;
    }
}
