using System.Net.Sockets;

namespace Granary.Silo.Hosting;

internal static class UnixSockets
{
    /// <summary>
    /// Listens in a folder that this process has locked, so that an old file there is a dead server's. Null if the path is too long
    /// for a socket, or its file system has none.
    /// </summary>
    public static Socket? TryListen(string path, bool forAnyone)
    {
        const UnixFileMode Own = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        const UnixFileMode Others = UnixFileMode.GroupRead | UnixFileMode.GroupWrite | UnixFileMode.OtherRead | UnixFileMode.OtherWrite;
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            File.Delete(path);
            socket.Bind(new UnixDomainSocketEndPoint(path));
            if (!OperatingSystem.IsWindows())
            {
                File.SetUnixFileMode(path, forAnyone ? Own | Others : Own);
            }

            socket.Listen();
            return socket;
        }
        catch (Exception fault) when (fault is SocketException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            socket.Dispose();
            return null;
        }
    }
}
