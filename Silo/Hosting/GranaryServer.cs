using System.Net;
using Granary.Engine.Functions;
using Granary.Gateway;
using Granary.Gateway.Logins;
using Granary.Gateway.Rest;
using Granary.Gateway.Sessions;
using Granary.Gateway.Wire;
using Granary.Grains.Failovers;
using Granary.Grains.Interfaces;
using Granary.Silo.Cluster;
using Granary.Silo.Embedded;
using Granary.Sql;
using Orleans.Dashboard;

namespace Granary.Silo.Hosting;

/// <summary>One silo with its gateway, in this process: an embedded server, or a member of a cluster.</summary>
public sealed partial class GranaryServer : IAsyncDisposable
{
    private const int MostHttpConnections = 5000;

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
            if (fault is SqlException { State: SqlState.ConfigFileError })
            {
                throw new StartupException(fault.Message, fault);
            }

            throw;
        }
    }

    /// <summary>Reads <c>pg_hba.conf</c> and the certificate again. Returns null, or why all stays as it was, which is logged too.</summary>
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

    private static WebApplication Build(ServerOptions options, int siloPort, ClusterSilo? cluster)
    {
        // An empty builder reads no configuration of its own, so that the options alone decide.
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            kestrel.Limits.MaxConcurrentConnections = MostHttpConnections;
            kestrel.Listen(options.Listen, options.HttpPort, listen => listen.UseOptionalTls());
        });
        builder.Logging.AddSimpleConsole(console => console.TimestampFormat = "HH:mm:ss ").SetMinimumLevel(options.LogLevel);
        if (options.LogLevel == LogLevel.Warning)
        {
            // Orleans warns of what is right for one silo, such as its kind of garbage collector.
            builder.Logging.AddFilter("Orleans", LogLevel.Error);
        }

        var logins = new LoginOptions(options.Data) { Certificate = options.TlsCertificate, Key = options.TlsKey, FirstPassword = options.Password };
        builder.Services.AddRouting().AddGateway(logins).AddSingleton<IHostLifetime, OwnedLifetime>();
        var storage = new StorageOptions { DataFolder = options.Data, ShardCount = options.Shards };
        storage = options.Memory is { } bytes ? storage with { MemoryBytes = bytes } : storage;
        builder.UseOrleans(silo =>
        {
            silo.AddDashboard();
            if (cluster is null)
            {
                silo.UseLocalhostClustering(siloPort, gatewayPort: 0).UseEmbeddedStorage(storage);
            }
            else
            {
                cluster.Configure(silo, storage, siloPort);
            }
        });
        var host = builder.Build();
        host.MapGateway(takesClients: options.Cluster?.Role != SiloRole.Storage);
        host.MapOrleansDashboard(routePrefix: "/dashboard");
        return host;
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
        _host = Build(options, siloPort, cluster);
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

    /// <summary>Leaves signals to whoever started the server.</summary>
    private sealed class OwnedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
