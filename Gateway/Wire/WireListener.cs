using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Granary.Gateway.Sessions;

namespace Granary.Gateway.Wire;

/// <summary>Accepts PostgreSQL's clients on one port, and on its Unix socket.</summary>
public sealed class WireListener : IAsyncDisposable
{
    /// <summary>How soon a statement stops after its client has left, give or take once as much.</summary>
    private static readonly TimeSpan WatchInterval = TimeSpan.FromMilliseconds(200);

    /// <summary>How long the clients get to hear why their sessions ended.</summary>
    private static readonly TimeSpan PartingTime = TimeSpan.FromSeconds(2);

    private readonly Socket _socket;
    private readonly CancellationTokenSource _stopping = new();
    private readonly ConcurrentDictionary<Connection, Task> _connections = [];

    /// <summary>Keeps a socket from being closed while it is being watched.</summary>
    private readonly Lock _watching = new();
    private Socket? _local;
    private Task _loops = Task.CompletedTask;

    /// <summary>Takes the port, or throws <see cref="SocketException"/>. Clients wait until <see cref="Start"/>.</summary>
    public WireListener(IPEndPoint endpoint)
    {
        _socket = new Socket(endpoint.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            _socket.Bind(endpoint);
            _socket.Listen();
        }
        catch
        {
            _socket.Dispose();
            throw;
        }
    }

    public int Port => ((IPEndPoint)_socket.LocalEndPoint!).Port;

    /// <summary>Takes <paramref name="local"/> over, which is a listening Unix socket if there is one.</summary>
    public void Start(SessionRegistry sessions, Socket? local = null)
    {
        var pending = new PendingLogins(sessions);
        Socket[] listeners = (_local = local) is null ? [_socket] : [_socket, local!];
        var accepting = listeners.Select(listener => Task.Run(() => AcceptAsync(listener, sessions, pending)));
        _loops = Task.WhenAll([.. accepting, Task.Run(WatchAsync)]);
    }

    /// <summary>Stops accepting. Sessions are ended by their <see cref="SessionRegistry"/>, which is stopped first.</summary>
    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync();
        await _loops.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _socket.Dispose();
        _local?.Dispose();
        await Task.WhenAll(_connections.Values).WaitAsync(PartingTime).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task AcceptAsync(Socket listener, SessionRegistry sessions, PendingLogins pending)
    {
        while (true)
        {
            try
            {
                _ = ServeAsync(new Transport(await listener.AcceptAsync(_stopping.Token)), sessions, pending);
            }
            catch (SocketException)
            {
                // The client gave up, or the process has no descriptor left for now.
                await Task.Delay(WatchInterval, _stopping.Token);
            }
        }
    }

    private async Task ServeAsync(Transport transport, SessionRegistry sessions, PendingLogins pending)
    {
        var connection = new Connection(transport, sessions);
        await (_connections[connection] = Task.Run(() => connection.ServeAsync(pending, _stopping.Token)));
        lock (_watching)
        {
            _connections.TryRemove(connection, out _);
            transport.Dispose();
        }
    }

    private async Task WatchAsync()
    {
        using var timer = new PeriodicTimer(WatchInterval);
        while (await timer.WaitForNextTickAsync(_stopping.Token))
        {
            lock (_watching)
            {
                foreach (var (connection, _) in _connections)
                {
                    connection.Watch();
                }
            }
        }
    }
}
