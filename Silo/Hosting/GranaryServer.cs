using System.Net;
using Granary.Engine.Functions;
using Granary.Gateway.Logins;
using Granary.Gateway.Sessions;
using Granary.Gateway.Wire;
using Granary.Grains.Failovers;
using Granary.Grains.Interfaces;
using Granary.Silo.Cluster;
using Granary.Silo.Embedded;
using Granary.Sql;

namespace Granary.Silo.Hosting;

/// <summary>One silo with its gateway, in this process: an embedded server, or a member of a cluster.</summary>
public sealed partial class GranaryServer : IAsyncDisposable
{
    /// <summary>With the 30 s that the host may take to stop, it stays within the minute that a command has.</summary>
    private static readonly TimeSpan HandOverTime = TimeSpan.FromSeconds(20);

    private IDisposable? _folder;
    private WireListener? _wire;
    private WebApplication? _host;
    private ReloadSocket? _reloads;
    private bool _isHostStarted;

    private GranaryServer()
    {
    }

    public int PgPort => _wire!.Port;

    public int HttpPort => new Uri(_host!.Urls.First()).Port;

    public IServiceProvider Services => _host!.Services;

    public SessionRegistry Sessions => Services.GetRequiredService<SessionRegistry>();

    /// <summary>Returns when queries can be answered. Throws <see cref="StartupException"/> if a folder or a port cannot be had.</summary>
    public static async Task<GranaryServer> StartAsync(ServerOptions options, CancellationToken cancellation = default)
    {
        var server = new GranaryServer();
        try
        {
            await server.OpenAsync(options with { Data = Path.GetFullPath(options.Data) }, cancellation);
            return server;
        }
        catch (Exception fault)
        {
            await server.DisposeAsync();
            if (fault is SqlException { State: SqlState.ConfigFileError or SqlState.DataCorrupted or SqlState.DiskFull })
            {
                throw new StartupException(fault.Message, fault);
            }

            throw;
        }
    }

    /// <summary>
    /// Reads <c>pg_hba.conf</c> and the certificate again. Returns null, or why all stays as it was, which is logged too.
    /// </summary>
    public async Task<string?> TryReloadAsync(CancellationToken cancellation)
    {
        var setup = Services.GetRequiredService<LoginSetup>();
        try
        {
            if (_wire is null)
            {
                setup.ReloadCertificate();
            }

            await (_wire is null ? default : setup.ReloadAsync(cancellation));
            return null;
        }
        catch (Exception fault) when (fault is SqlException || Timeouts.IsLostCall(fault))
        {
            LogProblem(_host!.Logger, fault.Message);
            return fault.Message;
        }
    }

    /// <summary>Ends the sessions, hands the shards over, stops the silo, and frees the ports and the folder.</summary>
    public async ValueTask DisposeAsync()
    {
        using var folder = _folder;
        await using var host = _host;
        await (_reloads?.DisposeAsync() ?? default);
        await using (_wire)
        {
            await (_isHostStarted ? Sessions.StopAsync(CancellationToken.None) : Task.CompletedTask);
        }

        if (_isHostStarted)
        {
            using var patience = new CancellationTokenSource(HandOverTime);
            await (Services.GetService<ShardBalancer>()?.LeaveAsync(patience.Token) ?? Task.CompletedTask);
            await host!.StopAsync();
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Problem}")]
    private static partial void LogProblem(ILogger logger, string problem);

    private static IDisposable LockFolder(string folder)
    {
        try
        {
            // It holds every user's rows and verifiers, and the keys of tablespaces.
            if (!OperatingSystem.IsWindows())
            {
                Directory.CreateDirectory(folder, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
            }

            return FolderLock.TryAcquire(folder)
                ?? throw new StartupException(
                    $"the data folder {folder} is in use by another server; stop it, or choose another with --data");
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw new StartupException($"cannot use {folder} as the data folder ({fault.Message}); choose another with --data", fault);
        }
    }

    /// <summary>
    /// Builds the grammar and the registry of functions while the silo starts, so that the first client need not wait for them.
    /// </summary>
    private static void WarmUp()
    {
        SqlParser.Parse("SELECT a + 1 FROM t WHERE b = 'c'");
        FunctionRegistry.Builtin.Find("+");
    }

    private async Task OpenAsync(ServerOptions options, CancellationToken cancellation)
    {
        _folder = LockFolder(options.Data);
        _wire = options.Cluster?.Role == SiloRole.Storage
            ? null
            : Ports.Bind(new IPEndPoint(options.Listen, options.PgPort), "--pg-port", endpoint => new WireListener(endpoint));
        if (options.HttpPort != 0 && options.HttpPort == options.SiloPort)
        {
            throw new StartupException($"port {options.HttpPort} is given twice; choose another with --http-port or --silo-port");
        }

        Ports.Check(options.Listen, options.HttpPort, "--http-port");
        var cluster = options.Cluster is { } settings ? await ClusterSilo.PrepareAsync(settings, cancellation) : null;
        var siloPort = Ports.Check(options.Cluster?.SiloAddress ?? IPAddress.Loopback, options.SiloPort, "--silo-port");
        var warming = Task.Run(WarmUp, cancellation);
        _host = ServerHost.Build(options, siloPort, cluster);
        Services.GetRequiredService<LoginSetup>();
        await _host.StartAsync(cancellation);
        _isHostStarted = true;
        await (_wire is null ? Task.CompletedTask : Sessions.StartAsync(cancellation));
        await warming;
        _wire?.Start(Sessions, UnixSockets.TryListen(Path.Combine(options.Data, $".s.PGSQL.{PgPort}"), forAnyone: true));
        if ((_reloads = ReloadSocket.TryOpen(options.Data, this)) is null)
        {
            LogProblem(_host.Logger, $"{options.Data} cannot hold Unix sockets, so connect by TCP, and reload by SIGHUP.");
        }
    }
}
