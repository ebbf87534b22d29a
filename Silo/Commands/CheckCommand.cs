using System.CommandLine;
using Granary.Grains.Checks;
using Granary.Silo.Cluster;
using Granary.Silo.Embedded;
using Granary.Silo.Hosting;
using Granary.Storage.Files;
using Granary.Storage.Leases;
using Granary.Storage.Log;
using Granary.Storage.Objects;
using Granary.Storage.Shards;

namespace Granary.Silo.Commands;

internal static class CheckCommand
{
    private const string Description = """
        Verify a whole database: every log with its checkpoint, every run and index, hot or cold, orleans.db, and the format mark.
        It reads all their bytes and repairs nothing. The server may be running or stopped.
        Each fault is one line that names the file. The exit status is 0 if all is sound, 2 if there are faults,
        and 1 if the check could not be made.
        """;

    public static Command Create()
    {
        var command =
            new Command("check", Description) { ServeCommand.Data.Option, ClusterFlags.Azure.Option, ClusterFlags.Cluster.Option };
        command.SetAction(async (arguments, stopping) =>
        {
            var options = ServeCommand.ReadOptions(arguments, Flag.LoadConfiguration());
            CheckReport report = null!;
            await ProgressBar.ShowAsync("Checking", async progress => report = await RunAsync(options, progress, stopping));
            foreach (var fault in report.Faults)
            {
                Console.WriteLine(fault);
            }

            var verdict = report.Faults.Count switch { 0 => "all is sound", 1 => "1 fault", var count => $"{count:N0} faults" };
            Console.WriteLine(
                $"Checked {report.Logs:N0} logs, and {report.Objects:N0} runs and indexes of {report.Bytes:N0} bytes: {verdict}.");
            return report.Faults.Count == 0 ? 0 : 2;
        });
        return command;
    }

    internal static async Task<CheckReport> RunAsync(ServerOptions options, Action<long, long> progress, CancellationToken stopping)
    {
        var folder = Path.GetFullPath(options.Data);
        var storage = options.Cluster is { } cluster
            ? await OpenAsync(cluster, folder, stopping)
            : new StorageServices(new LocalFileSystem(), folder, memoryBytes: 0);
        try
        {
            // A newer format would look like damage, so it is refused before anything is read.
            var isUnmarked = options.Cluster is null && DataFormat.Read(folder) == 0;
            if (await storage.Logs.ListAsync() is [])
            {
                throw new StartupException(options.Cluster is null
                    ? $"there is no database in {folder}; name its folder with --data"
                    : $"the storage account has no cluster \"{options.Cluster.Name}\"; name it with --cluster");
            }

            var report = await new DatabaseCheck(storage).RunAsync(progress, stopping);
            string?[] ofFolder =
            [
                options.Cluster is null ? EmbeddedDatabase.Verify(folder) : null,
                isUnmarked ? $"the mark \"format-{DataFormat.Version}\" is missing" : null,
            ];
            return report with { Faults = [.. report.Faults, .. ofFolder.OfType<string>()] };
        }
        catch (Exception fault) when (fault is UnauthorizedAccessException || Storage.BlobFaults.Includes(fault))
        {
            throw new StartupException($"cannot read the database ({Storage.BlobFaults.Reason(fault)})", fault);
        }
    }

    private static async Task<StorageServices> OpenAsync(ClusterSettings settings, string folder, CancellationToken stopping)
    {
        var account = await StorageAccount.OpenAsync(settings, stopping);
        var container = account.Blobs.GetBlobContainerClient(account.ContainerName);
        var logs = new BlobLogStore(container, new LeaseStore(container, settings.LeaseTime, TimeProvider.System));
        return new StorageServices(
            new LocalFileSystem(), folder, memoryBytes: 0, logs, name => CachedBlobStore.Uncached(container, ClusterSilo.RunsOf(name)));
    }
}
