using System.CommandLine;
using Granary.Silo.Commands;
using Granary.Silo.Hosting;

var root = new RootCommand("Granary: a PostgreSQL-compatible database for data that starts hot and ends cold.")
{
    ServeCommand.Create(),
    ReloadCommand.Create(),
    BackupCommand.Create(),
    RestoreCommand.Create(),
    CheckCommand.Create(),
    DemoCommand.Create(),
    OssCheckCommand.Create(),
};

try
{
    // After SIGINT or SIGTERM a command gets this long to stop cleanly.
    var invocation = new InvocationConfiguration
    {
        ProcessTerminationTimeout = TimeSpan.FromSeconds(60),
        EnableDefaultExceptionHandler = false,
    };
    return await root.Parse(args).InvokeAsync(invocation);
}
catch (StartupException refusal)
{
    await Console.Error.WriteLineAsync($"granary: {refusal.Message}");
    return 1;
}
catch (OperationCanceledException)
{
    await Console.Error.WriteLineAsync("granary: interrupted");
    return 1;
}
