using System.Globalization;
using Granary.Storage.Files;

namespace Granary.Storage.Objects;

/// <summary>
/// Where cold objects go. A shard logs its own copy, so that it can still delete objects after the tablespace is dropped.
/// </summary>
/// <param name="Revision">Of two copies, the one with the greater has the newer options.</param>
public sealed record Tablespace(int Oid, string Location, IReadOnlyDictionary<string, string> Options, int Revision = 0)
{
    internal const string AzureContainer = "azure_container";
    internal const string S3Bucket = "oss_bucket";

    private const int DefaultCacheMegabytes = 1024;

    /// <summary>A shorter text is no real secret, and blanking it out would garble messages.</summary>
    private const int ShortestSecret = 6;

    private static readonly string[] SecretOptions = ["azure_connection_string", "oss_accessid", "oss_secretkey", "oss_sessiontoken"];

    public string KeyPrefix => Options.GetValueOrDefault("oss_keyprefix", "").Trim('/') is { Length: > 0 } prefix ? prefix + "/" : "";

    internal bool IsFolder => !Options.ContainsKey(S3Bucket) && !Options.ContainsKey(AzureContainer);

    /// <summary>A folder is most often as fast as its cache would be.</summary>
    internal long CacheBytes => (long)(Number("oss_cache_size", 0, int.MaxValue) ?? (IsFolder ? 0 : DefaultCacheMegabytes)) << 20;

    /// <summary>Checks the options, without contacting any service.</summary>
    public IObjectStore Open(IFileSystem files) =>
        KeyPrefix.Split('/').SkipLast(1).Any(part => part is "" or "." or ".." || part.Any(char.IsControl))
            ? throw Invalid("oss_keyprefix", "a path without empty parts, \".\" or \"..\"")
        : Options.ContainsKey(S3Bucket) ? new S3Store(this)
        : Options.ContainsKey(AzureContainer) ? new AzureBlobStore(this)
        : new FolderStore(files, Location, KeyPrefix);

    /// <summary>The options hold secrets.</summary>
    public override string ToString() => $"tablespace {Oid}";

    internal static SqlException Invalid(string option, string allowed) =>
        new(SqlState.InvalidParameterValue, $"invalid value for tablespace option \"{option}\": it must be {allowed}");

    internal static Tablespace Read(ref ByteReader reader) => new(
        reader.ReadInt(), reader.ReadText(), reader.ReadList(static (ref from) => (from.ReadText(), from.ReadText())).ToDictionary(),
        reader.ReadInt());

    /// <summary>Null if it is absent or empty.</summary>
    internal string? Text(string option) => Options.GetValueOrDefault(option)?.Trim() is { Length: > 0 } text ? text : null;

    internal int? Number(string option, int least, int most) =>
        Text(option) is not { } text ? null
        : int.TryParse(text, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most ? number
        : throw Invalid(option, $"a whole number from {least} to {most}");

    /// <summary>The texts that no message may show, with the key or the signature within a connection string.</summary>
    internal string[] Secrets() =>
    [
        .. SecretOptions.Select(Text).OfType<string>()
            .Concat((Text("azure_connection_string") ?? "").Split(';', '&').Select(part => part.Split('=', 2))
                .Where(part => part is [var name, _] && name.ToUpperInvariant() is "ACCOUNTKEY" or "SHAREDACCESSSIGNATURE" or "SIG")
                .Select(part => part[1]))
            .Where(secret => secret.Length >= ShortestSecret),
    ];

    internal void Write(ByteWriter writer)
    {
        writer.WriteInt(Oid);
        writer.WriteText(Location);
        writer.WriteList(Options, static (into, option) =>
        {
            into.WriteText(option.Key);
            into.WriteText(option.Value);
        });
        writer.WriteInt(Revision);
    }
}
