using Granary.Tests.Support;

namespace Granary.Tests.Clients;

public class ConsoleTests(SharedServer server)
{
    private static readonly string[] Packages = ["playwright-core@1.66.0", "typescript@7.1.2"];

    [Fact]
    public async Task It_is_well_typed_and_works_in_Chromium()
    {
        var chromium = OutsideProgram.Require("chromium");
        await using var database = await server.CreateDatabaseAsync();
        var folder = Directory.CreateDirectory(Path.Combine(AppContext.BaseDirectory, "console-tools")).FullName;
        if (!File.Exists(Path.Combine(folder, "package-lock.json")))
        {
            await database.RunAsync("npm", ["install", .. Packages, "--prefix", folder, "--no-audit", "--ignore-scripts"]);
        }

        var modules = Path.Combine(folder, "node_modules");
        await database.RunAsync("node", Path.Combine(modules, ".bin", "tsc"), "-p", Path.Combine(Repository.Root, "Gateway", "WebConsole"));
        var address = $"http://127.0.0.1:{(await server.GetAsync()).HttpPort}";
        await database.RunAsync("node", "use_console.cjs", Path.Combine(modules, "playwright-core"), chromium, address);
    }
}
