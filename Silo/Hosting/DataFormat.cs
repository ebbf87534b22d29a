using Granary.Storage.Files;

namespace Granary.Silo.Hosting;

/// <summary>The version of all that a database stores. A server checks it before it reads or writes anything else.</summary>
internal static class DataFormat
{
    /// <summary>Rises with any change that an older server could not read. <c>Tests/Formats</c> has a database of each version.</summary>
    public const int Version = 1;

    private const string Prefix = "format-";

    /// <summary>The mark is the name of an empty file, which no crash can tear.</summary>
    public static void Claim(string folder)
    {
        var files = new LocalFileSystem();
        if (Read(folder) < Version)
        {
            files.CreateFolder(folder);
            files.Create(Path.Combine(folder, $"{Prefix}{Version}")).Dispose();
            files.SyncFolder(folder);
        }
    }

    /// <summary>Gives a folder's version, or zero if it has no mark. It refuses a newer one.</summary>
    public static int Read(string folder)
    {
        var stored = new LocalFileSystem().List(folder).Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
            .Select(name => int.TryParse(name[Prefix.Length..], out var mark) ? mark : 0).DefaultIfEmpty().Max();
        return stored <= Version ? stored : throw Refusal($"the data folder {folder}", stored);
    }

    public static StartupException Refusal(string place, int stored) =>
        new($"{place} was written by a newer version of Granary (format {stored}; this one reads up to {Version}); upgrade Granary");
}
