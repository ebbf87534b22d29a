using Granary.Engine.Commands;
using Granary.Engine.Copying;
using Granary.Gateway.Sessions;

namespace Granary.Silo.Demo;

/// <summary>A session in this process, whose results are text.</summary>
internal sealed class LocalClient : ISessionClient, ICopyClient, IResultSink, IAsyncDisposable
{
    private StatementRunner _runner = null!;
    private CancellationTokenRegistration _stopping;
    private CancellationToken _cancellation;
    private List<string[]> _rows = [];
    private ICopySource? _input;

    ICopyClient ISessionClient.Copying => this;

    public static async Task<LocalClient> OpenAsync(SessionRegistry sessions, CancellationToken cancellation)
    {
        var client = new LocalClient { _cancellation = cancellation };
        client._runner = await sessions.OpenAsync(new Login("postgres", "postgres"), client);
        client._stopping = cancellation.Register(client._runner.Abandon);
        return client;
    }

    /// <summary>Returns the rows of the last statement. <paramref name="input"/> is the STDIN of a COPY.</summary>
    public async Task<List<string[]>> RunAsync(string sql, ICopySource? input = null)
    {
        (_rows, _input) = ([], input);
        try
        {
            await _runner.RunScriptAsync(sql, this);
            return _rows;
        }
        catch (Exception fault)
        {
            var error = await _runner.FailAsync(fault);
            _cancellation.ThrowIfCancellationRequested();
            throw error;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _stopping.DisposeAsync();
        await _runner.DisposeAsync();
    }

    async ValueTask IResultSink.WriteRowsAsync(StatementResult result, bool isLast)
    {
        await foreach (var batch in result.Rows)
        {
            for (var row = 0; isLast && result.Columns is not null && row < batch.Count; row++)
            {
                _rows.Add([.. result.Columns.Zip(batch.Columns, (column, values) =>
                    values.GetValue(row) is { } value ? column.Type.FormatValue(value, FormatSettings.Default) : "")]);
            }
        }
    }

    void IResultSink.Complete(string tag)
    {
    }

    ValueTask<ICopySource> ICopyClient.BeginCopyInAsync(bool isBinary, int columnCount) => new(_input!);

    ICopyTarget ICopyClient.BeginCopyOut(bool isBinary, int columnCount) => throw SqlException.NotSupported("COPY TO STDOUT here");
}
