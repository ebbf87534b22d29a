using System.Net;
using System.Net.Sockets;
using Granary.Engine.Copying;
using Granary.Gateway.Sessions;

namespace Granary.Gateway.Wire;

/// <summary>One client's socket, from its first packet to its end.</summary>
internal sealed class Connection : ISessionClient
{
    private static readonly TimeSpan LoginTime = TimeSpan.FromSeconds(60);

    /// <summary>How long a last error waits for a client that does not read.</summary>
    private static readonly TimeSpan FarewellTime = TimeSpan.FromSeconds(1);

    private readonly Socket _socket;
    private readonly SessionRegistry _sessions;
    private readonly MessageReader _reader;
    private readonly MessageWriter _writer;
    private StatementRunner? _runner;
    private long _watchedStatement;

    public Connection(Socket socket, SessionRegistry sessions)
    {
        (_socket, _sessions, _reader, _writer) = (socket, sessions, new MessageReader(socket), new MessageWriter(socket));
        Copying = new CopyChannel(_reader, _writer);
    }

    public ICopyClient Copying { get; }

    public void Notice(string severity, string state, string message, string? detail, string? hint) =>
        _writer.Notice(severity, state, message, detail, hint);

    /// <summary>Never throws.</summary>
    public async Task ServeAsync(CancellationToken stopping)
    {
        SqlException? farewell = null;
        try
        {
            _runner = await LogInAsync(stopping);
            if (_runner is not null)
            {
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
                _ => _sessions.ReportUnexpected(fault),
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

    private async ValueTask<StatementRunner?> LogInAsync(CancellationToken stopping)
    {
        _socket.NoDelay = true;
        _socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        patience.CancelAfter(LoginTime);
        _reader.Cancellation = _writer.Cancellation = patience.Token;
        var login = await new Handshake(_reader, _writer, _sessions).RunAsync(((IPEndPoint)_socket.RemoteEndPoint!).Address);
        return login is null ? null : await _sessions.OpenAsync(login, this);
    }

    private async ValueTask SendFarewellAsync(SqlException error)
    {
        using var patience = new CancellationTokenSource(FarewellTime);
        _writer.Cancellation = patience.Token;
        _writer.Error(error, "FATAL", "");
        await _writer.FlushAsync().AsTask().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
