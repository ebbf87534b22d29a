using System.Globalization;
using Granary.Storage.Files;

namespace Granary.Storage.Objects;

/// <summary>
/// Where cold objects go. A shard logs its own copy, so that it can still delete objects after the tablespace is dropped.
/// </summary>
public sealed record Tablespace(int Oid, string Location, IReadOnlyDictionary<string, string> Options)
{
    internal const string AzureContainer = "azure_container";

    internal string KeyPrefix => Options.GetValueOrDefault("oss_keyprefix", "").Trim('/') is { Length: > 0 } prefix ? prefix + "/" : "";

    /// <summary>Checks the options, without contacting any service.</summary>
    public IObjectStore Open(IFileSystem files) =>
        Options.ContainsKey("oss_bucket") ? throw SqlException.NotSupported("a tablespace on S3")
        : Options.ContainsKey(AzureContainer) ? new AzureBlobStore(this)
        : new FolderStore(files, Path.Combine(Location, KeyPrefix));

    public bool SameAs(Tablespace other) =>
        Location == other.Location && Options.Count == other.Options.Count && !Options.Except(other.Options).Any();

    internal static SqlException Invalid(string option, string allowed) =>
        new(SqlState.InvalidParameterValue, $"invalid value for tablespace option \"{option}\": it must be {allowed}");

    internal static Tablespace Read(ref ByteReader reader) => new(
        reader.ReadInt(), reader.ReadText(), reader.ReadList(static (ref from) => (from.ReadText(), from.ReadText())).ToDictionary());

    internal int? Number(string option) =>
        !Options.TryGetValue(option, out var text) ? null
        : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number
        : throw Invalid(option, "a whole number");

    internal void Write(ByteWriter writer)
    {
        writer.WriteInt(Oid);
        writer.WriteText(Location);
        writer.WriteList(Options, static (into, option) =>
        {
            into.WriteText(option.Key);
            into.WriteText(option.Value);
        });
    }
}
