using System.Diagnostics;
using Granary.Tests.Support;

namespace Granary.Tests.Clients;

/// <summary>Runs outside programs in this folder, with the variables by which libpq and its kin find a database.</summary>
internal static class ClientProgram
{
    /// <summary>Debian's packages are for this one, whichever comes first on the path.</summary>
    private const string Python = "/usr/bin/python3";

    public static string Folder { get; } = Path.Combine(Repository.Root, "Tests", "Clients");

    /// <summary>Gives what it printed, and fails unless it succeeds.</summary>
    public static async Task<string> RunAsync(this TestDatabase database, string program, params string[] arguments)
    {
        var (code, output, errors) = await TryAsync(database, program, arguments);
        Assert.True(code == 0, $"{program} {string.Join(' ', arguments)}\n{errors}");
        return output;
    }

    public static Task<string> PsqlAsync(this TestDatabase database, params string[] arguments) =>
        database.RunAsync("psql", ["-Xq", "-v", "ON_ERROR_STOP=1", .. arguments]);

    public static async Task PythonAsync(this TestDatabase database, string script, string modules)
    {
        var isInstalled = File.Exists(Python) && (await TryAsync(database, Python, ["-c", $"import {modules}"])).Code == 0;
        OutsideProgram.Require(modules, isInstalled);
        await database.RunAsync(Python, "-B", script);
    }

    private static async Task<(int Code, string Output, string Errors)> TryAsync(TestDatabase database, string program, string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(OutsideProgram.Require(program), arguments)
        {
            WorkingDirectory = Folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment =
            {
                ["PGHOST"] = "127.0.0.1",
                ["PGPORT"] = $"{database.Port}",
                ["PGUSER"] = "postgres",
                ["PGDATABASE"] = database.Name,
                ["PGCLIENTENCODING"] = "UTF8",
                ["NODE_PATH"] = Path.Combine(AppContext.BaseDirectory, "node-postgres", "node_modules"),
            },
        })!;
        using var patience = new CancellationTokenSource(2 * Eventually.Patience);
        await using var ending = patience.Token.Register(process.Kill);
        var printed = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        return (process.ExitCode, printed[0], printed[1]);
    }
}
