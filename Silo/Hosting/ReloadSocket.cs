using System.Net.Sockets;
using System.Text;

namespace Granary.Silo.Hosting;

/// <summary>
/// A socket in the data folder that only the server's own user can open. A connection asks for a reload, and hears how it went.
/// It needs no login, so that rules which lock everybody out can be mended.
/// </summary>
internal sealed class ReloadSocket : IAsyncDisposable
{
    private const string FileName = ".reload";
    private const string Done = "done";

    private readonly Socket _socket;
    private readonly CancellationTokenSource _stopping = new();
    private readonly Task _serving;

    private ReloadSocket(Socket socket, GranaryServer server) => (_socket, _serving) = (socket, ServeAsync(socket, server));

    /// <summary>Null if the folder cannot hold a socket.</summary>
    public static ReloadSocket? TryOpen(string folder, GranaryServer server) =>
        UnixSockets.TryListen(Path.Combine(folder, FileName), forAnyone: false) is { } socket ? new ReloadSocket(socket, server) : null;

    /// <summary>Throws <see cref="StartupException"/> unless the server of the folder has reloaded.</summary>
    public static async Task AskAsync(string folder, CancellationToken cancellation)
    {
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            await socket.ConnectAsync(new UnixDomainSocketEndPoint(Path.GetFullPath(Path.Combine(folder, FileName))), cancellation);
            using var reader = new StreamReader(new NetworkStream(socket));
            if (await reader.ReadToEndAsync(cancellation) is not Done and var answer)
            {
                throw new StartupException(answer.Length > 0 ? answer : "the server stopped before it had reloaded");
            }
        }
        catch (Exception fault) when (fault is SocketException or IOException or ArgumentException)
        {
            throw new StartupException($"no server of yours answers in {Path.GetFullPath(folder)}; name its folder with --data", fault);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync();
        await _serving.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _socket.Dispose();
        _stopping.Dispose();
    }

    private async Task ServeAsync(Socket socket, GranaryServer server)
    {
        while (true)
        {
            using var asker = await socket.AcceptAsync(_stopping.Token);
            var answer = Encoding.UTF8.GetBytes(await server.TryReloadAsync(_stopping.Token) ?? Done);
            await ((Task)asker.SendAsync(answer)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
