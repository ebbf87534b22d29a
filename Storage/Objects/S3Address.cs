using System.Text.RegularExpressions;

namespace Granary.Storage.Objects;

/// <summary>Where a bucket is served.</summary>
/// <param name="Service">Without the bucket.</param>
/// <param name="IsPathStyle">Whether requests name the bucket in the path, and not in the host.</param>
internal sealed partial record S3Address(string Service, string Region, bool IsPathStyle)
{
    private const string DefaultRegion = "us-east-1";

    /// <summary>Null if there is neither endpoint nor region. People paste endpoints with the bucket in the host, or in the path.</summary>
    public static S3Address? Of(string bucket, string? endpoint, string? region)
    {
        if (!BucketName().IsMatch(bucket))
        {
            throw Tablespace.Invalid(Tablespace.S3Bucket, "a name of letters, digits, dots, hyphens and underscores");
        }

        if (region is not null && !RegionName().IsMatch(region))
        {
            throw Tablespace.Invalid("oss_region", "a name such as eu-west-1");
        }

        endpoint ??= region is null ? null : $"s3.{region}.amazonaws.com{(region is ['c', 'n', '-', ..] ? ".cn" : "")}";
        if (endpoint is null)
        {
            return null;
        }

        if (!Uri.TryCreate(endpoint.Contains("://") ? endpoint : "https://" + endpoint, UriKind.Absolute, out var url)
            || url is not { Scheme: "http" or "https", UserInfo: "", Query: "" })
        {
            throw Tablespace.Invalid("oss_endpoint", "an http or https address, without a user or a query");
        }

        var hasBucket = url.HostNameType == UriHostNameType.Dns && url.Host.StartsWith(bucket + ".", StringComparison.OrdinalIgnoreCase)
            && url.Host.IndexOf('.', bucket.Length + 1) > 0;
        var (host, path) = (url.Authority[(hasBucket ? bucket.Length + 1 : 0)..], url.AbsolutePath.TrimEnd('/'));
        var amazon = AmazonHost().Match(host);
        return new S3Address(
            $"{url.Scheme}://{host}{(path == "/" + bucket ? "" : path)}",
            region ?? (amazon.Groups["region"] is { Success: true } named ? named.Value : DefaultRegion),
            IsPathStyle: !hasBucket && !amazon.Success);
    }

    [GeneratedRegex(@"^[A-Za-z0-9][A-Za-z0-9._-]*\z")]
    private static partial Regex BucketName();

    [GeneratedRegex(@"^[A-Za-z0-9][A-Za-z0-9_-]*\z")]
    private static partial Regex RegionName();

    [GeneratedRegex(@"^s3(\.dualstack)?([.-](?<region>[a-z]{2}(-[a-z]+)+-\d+))?\.amazonaws\.com(\.cn)?\z")]
    private static partial Regex AmazonHost();
}
