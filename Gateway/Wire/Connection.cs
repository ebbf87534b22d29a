using System.Net.Sockets;
using Granary.Engine.Copying;
using Granary.Gateway.Sessions;

namespace Granary.Gateway.Wire;

/// <summary>One client's socket, from its first packet to its end.</summary>
internal sealed class Connection : ISessionClient
{
    /// <summary>How long a last error waits for a client that does not read.</summary>
    private static readonly TimeSpan FarewellTime = TimeSpan.FromSeconds(1);

    private readonly Transport _transport;
    private readonly SessionRegistry _sessions;
    private readonly MessageReader _reader;
    private readonly MessageWriter _writer;
    private StatementRunner? _runner;
    private long _watchedStatement;

    public Connection(Transport transport, SessionRegistry sessions)
    {
        (_transport, _sessions, _reader, _writer) = (transport, sessions, new MessageReader(transport), new MessageWriter(transport));
        Copying = new CopyChannel(_reader, _writer);
    }

    public ICopyClient Copying { get; }

    public void Notice(string severity, string state, string message, string? detail, string? hint) =>
        _writer.Notice(severity, state, message, detail, hint);

    /// <summary>Never throws.</summary>
    public async Task ServeAsync(PendingLogins pending, CancellationToken stopping)
    {
        SqlException? farewell = null;
        try
        {
            if (await pending.RunAsync(LogInAsync, stopping) is { } login)
            {
                _runner = await _sessions.OpenAsync(login, this);
                _reader.Cancellation = _writer.Cancellation = _runner.Session.Interrupts.Ended;
                await new Conversation(_runner, _reader, _writer).RunAsync();
            }
        }
        catch (Exception fault)
        {
            farewell = fault switch
            {
                ConnectionLostException lost => lost.Farewell,
                SqlException refusal => refusal,
                OperationCanceledException or SocketException => _runner?.Session.Interrupts.EndReason,
                _ => _sessions.Faults.ReportUnexpected(fault),
            };
        }

        // A client that sees the connection close may rely on its locks being free.
        await (_runner?.DisposeAsync() ?? default);
        if (farewell is not null && !_writer.IsBroken)
        {
            await SendFarewellAsync(farewell);
        }
    }

    /// <summary>
    /// Stops a statement whose client has left. Nobody reads the socket while a statement runs, so the listener calls this now and then.
    /// Only a statement that was already running at the previous call is stopped.
    /// </summary>
    public void Watch()
    {
        if (_runner is { Session: { Interrupts.IsRunning: true, StatementStart: var start } } runner
            && Interlocked.Exchange(ref _watchedStatement, start) == start && _reader.HasClientLeft())
        {
            runner.Abandon();
        }
    }

    private ValueTask<Login?> LogInAsync(CancellationToken patience)
    {
        if (_transport.Socket is { ProtocolType: ProtocolType.Tcp } socket)
        {
            socket.NoDelay = true;
            socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        }

        _reader.Cancellation = _writer.Cancellation = patience;
        return new Handshake(_transport, _reader, _writer, _sessions).RunAsync();
    }

    private async ValueTask SendFarewellAsync(SqlException error)
    {
        using var patience = new CancellationTokenSource(FarewellTime);
        _writer.Cancellation = patience.Token;
        _writer.Error(error, "FATAL", "");
        await _writer.FlushAsync().AsTask().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
