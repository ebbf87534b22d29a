using Granary.Silo.Hosting;
using Granary.Storage.Objects;

namespace Granary.Silo.Commands;

/// <summary>The settings of <c>osscheck</c>: a tablespace's options and its location, one <c>name='value'</c> on each line.</summary>
internal static class OssCheckFile
{
    private const string Location = "location";

    private const string Template = """
        # The options of CREATE TABLESPACE. Fill in one of the three stores; a value left in <> counts as not given.

        # S3, or a service like it
        oss_accessid='<your_oss_accessid>'
        oss_secretkey='<your_oss_secretkey>'
        oss_sessiontoken='<your_oss_sessiontoken>'
        oss_endpoint='<your_oss_endpoint>'
        oss_region='<your_oss_region>'
        oss_bucket='<your_oss_bucket>'

        # Azure Blob Storage: a connection string, or the account's address for managed identity
        azure_container='<your_azure_container>'
        azure_connection_string='<your_azure_connection_string>'
        azure_account_url='<your_azure_account_url>'
        azure_access_tier=cool

        # A folder
        location='<your_folder>'

        # For all
        oss_keyprefix='<your_oss_keyprefix>'
        oss_retry_mode=default
        oss_upload_partsize=8
        oss_upload_parallelnum=4
        oss_retry_times=3
        oss_timeout=3000
        oss_cache_size=1024

        """;

    /// <summary>The file will hold secrets, so only its owner may read it, and one that exists is never replaced.</summary>
    public static void WriteTemplate(string path)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        using var file = new StreamWriter(path, options);
        file.Write(Template);
    }

    public static Tablespace Read(string path)
    {
        var known = Settings(Template.Split('\n')).Select(setting => setting.Name).ToList();
        var options = new Dictionary<string, string>();
        foreach (var (line, name, value) in Settings(File.ReadLines(path)))
        {
            // The line is not shown, for it may be a secret.
            if (value is null || !known.Contains(name))
            {
                throw new StartupException($"line {line} of {path} is not name='value' with one of: {string.Join(", ", known)}");
            }

            if (value is not ("" or ['<', .., '>']))
            {
                options[name] = value;
            }
        }

        return (options.ContainsKey("oss_bucket"), options.ContainsKey("azure_container"), options.GetValueOrDefault(Location)) switch
        {
            (true, true, _) or (false, false, null) =>
                throw new StartupException($"{path} must give one of oss_bucket, azure_container and {Location}"),
            var (_, _, folder) => new Tablespace(0, folder ?? "", options),
        };
    }

    private static IEnumerable<(int Line, string Name, string? Value)> Settings(IEnumerable<string> lines) => lines
        .Select((line, i) => (Number: i + 1, Parts: line.Split('=', 2, StringSplitOptions.TrimEntries)))
        .Where(line => line.Parts is not ([""] or [['#', ..], ..]))
        .Select(line => (line.Number, line.Parts[0].ToLowerInvariant(), line.Parts is [_, var value] ? Unquote(value) : null));

    private static string Unquote(string value) => value switch
    {
        ['\'', .. var inner, '\''] => inner.Replace("''", "'"),
        ['"', .. var inner, '"'] => inner,
        _ => value,
    };
}
