using System.CommandLine;
using Granary.Silo.Demo;
using Granary.Silo.Hosting;
using Spectre.Console;

namespace Granary.Silo.Commands;

internal static class DemoCommand
{
    public static Command Create()
    {
        var rows = new Option<int>("--rows") { Description = "How many readings to load", DefaultValueFactory = _ => 3_000_000 };
        var command = new Command("demo", "Load readings into a scratch server, tier them, and compare queries before and after.") { rows };
        command.SetAction((arguments, stopping) => arguments.GetValue(rows) is var count and >= Readings.LeastRows
            ? Tour.RunAsync(AnsiConsole.Console, count, stopping)
            : throw new StartupException($"--rows must be at least {Readings.LeastRows}"));
        return command;
    }
}
