using System.CommandLine;
using System.Globalization;
using System.Net;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Granary.Grains.Failovers;
using Granary.Silo.Hosting;

namespace Granary.Silo.Commands;

internal static partial class ServeCommand
{
    public const string ExpectedSize = "a size of 64MB or more, such as 512MB or 2GB";

    public const int MaxShards = 256;
    private const long MinMemory = 64 << 20;

    public static readonly Flag Data = new("data", "DIR", "./granary-data", "The folder of the database; in a cluster, of caches only");
    private static readonly Flag Listen = new("listen", "ADDRESS", "127.0.0.1", "The address on which clients are accepted");
    public static readonly Flag PgPort = new("pg-port", "PORT", "5432", "The port for PostgreSQL clients");
    private static readonly Flag HttpPort = new("http-port", "PORT", "8080", "The port for REST, the console and metrics");
    private static readonly Flag SiloPort = new("silo-port", "PORT", "11111", "The port of the Orleans silo");
    private static readonly Flag Shards = new("shards", "N", "4", "The number of shards, on the first start only");
    public static readonly Flag Memory = new(
        "memory", "SIZE", null, "Memory for caches, fresh rows and queries, such as 2GB [default: half]");
    private static readonly Flag TlsCertificate = new(
        "tls-certificate", "FILE", null, "The PEM certificate for clients' TLS [default: server.crt in the data folder]");
    private static readonly Flag TlsKey = new("tls-key", "FILE", null, "Its private key [default: the .key file beside it]");
    private static readonly Flag Logging = new("log-level", "LEVEL", "Warning", "The least severe message that is logged");

    private static readonly Flag TraceEndpoint = new(
        "trace-endpoint", "URL", null, "Where to send traces as OTLP over HTTP, such as http://localhost:4318/v1/traces [default: none]");
    private static readonly Flag TracePercent = new("trace-percent", "N", "100", "The share of statements that are traced");

    [GeneratedRegex(@"^(?<number>[0-9]{1,15}(\.[0-9]+)?)\s*((?<unit>[KMGT])i?)?B?$", RegexOptions.IgnoreCase)]
    private static partial Regex Size { get; }

    public static Command Create()
    {
        var command = new Command(
            "serve", "Run a server until SIGINT or SIGTERM. Each flag is also a GRANARY_ variable and a key in appsettings.json.");
        foreach (var flag in new[] { Data, Listen, PgPort, HttpPort, SiloPort, Shards, Memory, TlsCertificate, TlsKey, Logging }
            .Concat([TraceEndpoint, TracePercent, .. ClusterFlags.All]))
        {
            command.Add(flag.Option);
        }

        command.SetAction((arguments, stopping) => RunAsync(ReadOptions(arguments, Flag.LoadConfiguration()), stopping));
        return command;
    }

    public static ServerOptions ReadOptions(ParseResult arguments, IConfiguration configuration)
    {
        return new ServerOptions
        {
            Data = (string)Read(Data, "a folder", text => text.Length > 0 ? text : null)!,
            Listen = (IPAddress)Read(Listen, "an IP address", ParseAddress)!,
            PgPort = Number(PgPort, 0, IPEndPoint.MaxPort),
            HttpPort = Number(HttpPort, 0, IPEndPoint.MaxPort),
            SiloPort = Number(SiloPort, 0, IPEndPoint.MaxPort),
            Shards = Number(Shards, 1, MaxShards),
            Memory = (long?)Read(Memory, ExpectedSize, text => ParseSize(text)),
            LogLevel = (LogLevel)Read(Logging, $"one of {string.Join(", ", Enum.GetNames<LogLevel>())}", text =>
                Enum.TryParse<LogLevel>(text, ignoreCase: true, out var level) && Enum.IsDefined(level) ? level : null)!,
            TlsCertificate = (string?)Read(TlsCertificate, "a file", text => text),
            TlsKey = (string?)Read(TlsKey, "a file", text => text),
            TraceEndpoint = (Uri?)Read(TraceEndpoint, "an http or https URL", text =>
                Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https" ? url : null),
            TracePercent = Number(TracePercent, 0, 100),

            // No flag gives it, since every user of the machine can read a command line.
            Password = () => configuration["GRANARY_PASSWORD"] ?? configuration["Granary:Password"],
            Cluster = ClusterFlags.Read(Read),
        };

        object? Read(Flag flag, string expected, Func<string, object?> parse) => flag.Read(arguments, configuration, expected, parse);

        int Number(Flag flag, int least, int most) => (int)Read(flag, $"a number from {least} to {most}", text =>
            int.TryParse(text, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most ? number : null)!;
    }

    private static IPAddress? ParseAddress(string text) => text switch
    {
        "localhost" => IPAddress.Loopback,
        "*" => IPAddress.Any,
        _ => IPAddress.TryParse(text, out var address) ? address : null,
    };

    internal static long? ParseSize(string text)
    {
        if (Size.Match(text) is not { Success: true, Groups: var parts })
        {
            return null;
        }

        var power = parts["unit"].Success ? "KMGT".IndexOf(parts["unit"].Value, StringComparison.OrdinalIgnoreCase) + 1 : 0;
        var bytes = (long)(double.Parse(parts["number"].Value, CultureInfo.InvariantCulture) * Math.Pow(1024, power));
        return bytes >= MinMemory ? bytes : null;
    }

    /// <summary>An idle server would keep the garbage of its start for ever. With a large heap the pause would not be worth it.</summary>
    private static void ReleaseStartupMemory()
    {
        if (GC.GetTotalMemory(forceFullCollection: false) < 2 * MinMemory)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }

    private static async Task RunAsync(ServerOptions options, CancellationToken stopping)
    {
        await using (var server = await GranaryServer.StartAsync(options, stopping))
        {
            using var hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
            {
                signal.Cancel = true;
                server.TryReloadAsync(stopping).Ignore();
            });
            var address = options.Listen.Equals(IPAddress.Any) ? IPAddress.Loopback
                : options.Listen.Equals(IPAddress.IPv6Any) ? IPAddress.IPv6Loopback
                : options.Listen;
            var web = $"http://{new IPEndPoint(address, server.HttpPort)}";
            var place = options.Cluster is { } cluster ? $"cluster \"{cluster.Name}\" of Azure Storage" : Path.GetFullPath(options.Data);
            Console.WriteLine(options.Cluster?.Role == SiloRole.Storage ? $"Granary is ready to hold shards of {place}" : $$"""
                Granary is ready, with its data in {{place}}
                  SQL        psql -h {{address}} -p {{server.PgPort}} -U postgres
                  REST       curl {{web}}/v1/sql --json '{"sql": "SELECT version()"}'
                  Console    {{web}}/
                  Dashboard  {{web}}/dashboard
                Press Ctrl+C to stop.
                """);
            ReleaseStartupMemory();
            await Task.Delay(Timeout.Infinite, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        Console.WriteLine("Granary has stopped.");
    }
}
