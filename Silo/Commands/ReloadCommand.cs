using System.CommandLine;
using Granary.Silo.Hosting;

namespace Granary.Silo.Commands;

internal static class ReloadCommand
{
    public static Command Create()
    {
        var command =
            new Command("reload", "Have the server of --data read pg_hba.conf and its certificate again.") { ServeCommand.Data.Option };
        command.SetAction(async (arguments, stopping) =>
        {
            await ReloadSocket.AskAsync(
                (string)ServeCommand.Data.Read(arguments, Flag.LoadConfiguration(), "a folder", text => text)!, stopping);
            Console.WriteLine("The server has reloaded.");
        });
        return command;
    }
}
