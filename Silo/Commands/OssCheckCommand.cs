using System.CommandLine;
using System.Security.Cryptography;
using Granary.Silo.Hosting;
using Granary.Storage.Files;
using Granary.Storage.Objects;

namespace Granary.Silo.Commands;

/// <summary>Tries an object store with the client that a tablespace would use.</summary>
internal static class OssCheckCommand
{
    private const int ProbeBytes = 64 << 10;

    public static Command Create()
    {
        var generate = new Option<string?>("-g", "--generate") { Description = "Write a template of the settings", HelpName = "FILE" };
        var test = new Option<string?>("-t", "--test") { Description = "Put, get, list and delete one object", HelpName = "FILE" };
        var command = new Command("osscheck", "Check that S3, Azure Blob Storage or a folder can be a tablespace.") { generate, test };
        command.SetAction(async (arguments, stopping) =>
        {
            try
            {
                return (arguments.GetValue(generate), arguments.GetValue(test)) switch
                {
                    ({ } file, null) => Generate(file),
                    (null, { } file) => await TestAsync(OssCheckFile.Read(file).Open(new LocalFileSystem()), stopping),
                    _ => throw new StartupException("osscheck takes either -g FILE or -t FILE"),
                };
            }
            catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException or SqlException)
            {
                throw new StartupException(fault.Message, fault);
            }
        });
        return command;
    }

    private static int Generate(string file)
    {
        OssCheckFile.WriteTemplate(file);
        Console.WriteLine($"Wrote {file}. Fill it in, then run: granary osscheck -t {file}");
        return 0;
    }

    private static async Task<int> TestAsync(IObjectStore store, CancellationToken stopping)
    {
        var (key, content) = ($"osscheck-{Guid.NewGuid():N}", RandomNumberGenerator.GetBytes(ProbeBytes));
        if (!await StepAsync("put", () => store.PutAsync(key, content, stopping)))
        {
            return 1;
        }

        bool[] results =
        [
            await StepAsync("get", async () => Require(
                (await store.ReadAsync(key, 1, ProbeBytes - 1, stopping)).AsSpan().SequenceEqual(content.AsSpan(1)), "came back changed")),
            await StepAsync("list", async () =>
                Require((await store.ListAsync(stopping)).Any(listed => listed.Name == key), "is not listed")),
            await StepAsync("delete", () => store.DeleteAsync(key, CancellationToken.None)),
        ];
        return results.Contains(false) ? 1 : 0;

        void Require(bool holds, string fault) => _ = holds ? true : throw new SqlException(SqlState.IoError, $"object \"{key}\" {fault}");
    }

    private static async Task<bool> StepAsync(string name, Func<Task> step)
    {
        var isWell = true;
        try
        {
            await step();
        }
        catch (SqlException error)
        {
            Console.WriteLine($"ERROR: {error.Message}");
            isWell = false;
        }

        Console.Write($"{name} object ");
        Console.ForegroundColor = isWell ? ConsoleColor.Green : ConsoleColor.Red;
        Console.Write(isWell ? "success" : "fail");
        Console.ResetColor();
        Console.WriteLine();
        return isWell;
    }
}
