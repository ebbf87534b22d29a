using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.RegularExpressions;
using Granary.Tests.Support;

namespace Granary.Tests.Security;

/// <summary>
/// The executable, with a certificate and with a rule for each of several loopback addresses. Its tests run one at a time.
/// </summary>
[CollectionDefinition(nameof(SecuredServer))]
public sealed partial class SecuredServer : IAsyncLifetime, ICollectionFixture<SecuredServer>
{
    public const string AdminPassword = "first-start-7Qx";

    public const string Rules = """
        local     all       ann,+staff              scram-sha-256
        local     all       all                     trust
        host      all       all   127.0.0.1/32      trust
        host      all       all   127.0.0.2/32      scram-sha-256
        host      all       all   127.0.0.3/32      md5
        host      all       all   127.0.0.4/32      password
        host      all       ann   127.0.0.5/32      reject
        host      all       all   127.0.0.5/32      trust
        hostssl   all       all   127.0.0.6 255.255.255.255 scram-sha-256
        hostnossl all       all   127.0.0.7/32      scram-sha-256
        host      sameuser  all   127.0.0.8/30      trust # 8 to 11
        host      all       all   ::1/128           reject

        """;

    private readonly ConcurrentQueue<string> _output = [];
    private Process _process = null!;

    public string Folder { get; } = Directory.CreateTempSubdirectory("granary-login-").FullName;

    public string RulesFile => Path.Combine(Folder, "pg_hba.conf");

    public string CertificateFile => Path.Combine(Folder, "server.crt");

    public int Port { get; private set; }

    public int HttpPort { get; private set; }

    public string Log => string.Join('\n', _output);

    [GeneratedRegex(@"-p (\d+) -U postgres\n.*:(\d+)/v1/sql")]
    private static partial Regex Greeting { get; }

    /// <summary>Runs a program to its end, and returns all that it wrote.</summary>
    public static async Task<string> RunAsync(ProcessStartInfo start, string input = "")
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        using var process = Process.Start(start)!;
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.StandardInput.WriteAsync(input);
        process.StandardInput.Close();
        return (await output + await errors).Trim();
    }

    public static ProcessStartInfo Psql(params string[] arguments) => new(OutsideProgram.Require("psql"), ["-XAtw", .. arguments])
    {
        Environment = { ["PGGSSENCMODE"] = "disable", ["PGPASSFILE"] = "no-such-file", ["LC_ALL"] = "C" },
    };

    public ProcessStartInfo Granary(params string[] arguments) =>
        new("dotnet", [Path.Combine(AppContext.BaseDirectory, "granary.dll"), .. arguments, "--data", Folder]);

    public async ValueTask InitializeAsync()
    {
        await File.WriteAllTextAsync(RulesFile, Rules);
        WriteCertificate();
        var start = Granary("serve", "--pg-port", "0", "--http-port", "0", "--silo-port", "0", "--shards", "2", "--log-level", "Debug");
        (start.Environment["GRANARY_PASSWORD"], start.RedirectStandardOutput, start.RedirectStandardError) = (AdminPassword, true, true);
        _process = Process.Start(start)!;
        _process.OutputDataReceived += (_, line) => _output.Enqueue(line.Data ?? "");
        _process.ErrorDataReceived += (_, line) => _output.Enqueue(line.Data ?? "");
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
        var ready = await Eventually.GetAsync(() => Task.FromResult(Greeting.Match(Log)), match => match.Success || _process.HasExited);
        Assert.True(ready.Success, Log);
        (Port, HttpPort) = (Number(1), Number(2));
        await AdministerAsync("""
            CREATE ROLE staff; CREATE USER ann PASSWORD 'ann-pässword'; CREATE USER watcher PASSWORD 'watcher-password' IN ROLE pg_monitor;
            CREATE USER late PASSWORD 'late-password' VALID UNTIL '2001-01-01'; CREATE USER blank IN ROLE staff;
            SET password_encryption = md5; CREATE USER old PASSWORD 'old-password'
            """);

        int Number(int group) => int.Parse(ready.Groups[group].Value, CultureInfo.InvariantCulture);
    }

    public async Task<string[]> AdministerAsync(string sql)
    {
        using var client = await WireClient.ConnectAsync(Port, "postgres");
        return await client.MustAsync(sql);
    }

    public void WriteCertificate()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var (request, names) = (new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256), new SubjectAlternativeNameBuilder());
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        File.WriteAllText(CertificateFile, certificate.ExportCertificatePem());
        File.WriteAllText(Path.Combine(Folder, "server.key"), key.ExportPkcs8PrivateKeyPem());
    }

    public Task HangUpAsync() => RunAsync(new ProcessStartInfo("sh", ["-c", $"kill -HUP {_process.Id}"]));

    public async ValueTask DisposeAsync()
    {
        _process.Kill();
        await _process.WaitForExitAsync();
        _process.Dispose();
        Directory.Delete(Folder, recursive: true);
    }
}
