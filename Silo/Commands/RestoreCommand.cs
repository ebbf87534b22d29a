using System.CommandLine;
using System.Globalization;
using Granary.Engine.Backups;
using Granary.Engine.Catalogs;
using Granary.Grains.Backups;
using Granary.Grains.Interfaces.Cluster;
using Granary.Silo.Hosting;
using Granary.Storage.Files;
using Granary.Storage.Moves;
using Granary.Storage.Objects;

namespace Granary.Silo.Commands;

internal static class RestoreCommand
{
    public static Command Create()
    {
        var from = new Option<string>("--from")
        {
            HelpName = "PLACE",
            Required = true,
            Description = "The backup's folder, or a file with its tablespace's options, as osscheck -g writes one",
        };
        var remap =
            new Option<string[]>("--remap") { HelpName = "FROM:TO", Description = "Put one shard's rows on another. It may be repeated." };
        var command = new Command(
            "restore", "Make a new database in --data, or a new cluster in --azure, from the latest backup in a place.") { from, remap };
        foreach (var flag in ClusterFlags.All.Prepend(ServeCommand.Memory).Prepend(ServeCommand.Data))
        {
            command.Add(flag.Option);
        }

        command.SetAction(async (arguments, stopping) =>
        {
            var options = ServeCommand.ReadOptions(arguments, Flag.LoadConfiguration());
            try
            {
                await RunAsync(options, arguments.GetRequiredValue(from), Targets(arguments.GetValue(remap) ?? []), stopping);
            }
            catch (SqlException fault)
            {
                throw new StartupException($"the restore failed: {fault.Message}", fault);
            }
        });
        return command;
    }

    private static Dictionary<int, int> Targets(string[] pairs)
    {
        var targets = new Dictionary<int, int>();
        foreach (var pair in pairs.SelectMany(list => list.Split(',')))
        {
            var shards =
                Array.ConvertAll(pair.Split(':'), text => short.TryParse(text, CultureInfo.InvariantCulture, out var shard) ? shard : 0);
            if (shards is not [> 0 and var source, > 0 and <= ServeCommand.MaxShards and var target] || !targets.TryAdd(source, target))
            {
                throw new StartupException(
                    $"--remap must be FROM:TO, with each FROM once and TO from 1 to {ServeCommand.MaxShards}, not \"{pair}\"");
            }
        }

        return targets;
    }

    private static async Task RunAsync(ServerOptions options, string from, Dictionary<int, int> targets, CancellationToken stopping)
    {
        var source = File.Exists(from)
            ? OssCheckFile.Read(from) : new Tablespace(0, Path.GetFullPath(from), new Dictionary<string, string>());
        var backup = await BackupPlaces.ReadLatestAsync(new Archive(source, new LocalFileSystem()), stopping)
            ?? throw new StartupException($"{from} has no backup");
        if (targets.Keys.Except(backup.Shared.OfType<TopologyDef>().Single().AllShards()).ToArray() is [var unknown, ..])
        {
            throw new StartupException($"--remap names shard {unknown}, which the backup does not have");
        }

        var occupied =
            new StartupException("a backup is restored only into a new database; give an empty --data folder, or a new --cluster");
        if (options.Cluster is null && Directory.Exists(options.Data) && Directory.EnumerateFileSystemEntries(options.Data).Any())
        {
            throw occupied;
        }

        var (done, total) = (0L, backup.Databases.Sum(database => database.Pieces.Sum(piece => piece.Rows)));
        var scratch =
            options with { Listen = System.Net.IPAddress.Loopback, PgPort = 0, HttpPort = 0, SiloPort = 0, Shards = 1, Password = null };
        await using (var server = await GranaryServer.StartAsync(scratch, stopping))
        {
            var cluster = server.Services.GetRequiredService<IGrainFactory>().GetGrain<IClusterGrain>(0);
            var place = await cluster.TryStartOidsAt(backup.NextOid)
                ? new TablespaceDef { Oid = 0, Name = from, Location = source.Location, Options = source.Options }
                : throw occupied;
            await ProgressBar.ShowAsync("Restoring", report => server.Sessions.RunUnattendedAsync(
                DatabaseDef.Initial[^1].Oid,
                    new Restoration(backup, place, new ShardRemap(targets), rows => report(done += rows, total)).RunAsync, stopping));
        }

        Console.WriteLine(
            $"Restored {total:N0} rows as of {BuiltinTypes.TimestampTz.FormatValue(backup.TakenAt, FormatSettings.Default)}.");
    }
}
