using System.Net;
using Granary.Grains.Failovers;
using Granary.Silo.Cluster;
using Granary.Silo.Hosting;
using Granary.Tests.Storage;

namespace Granary.Tests.Formats;

public sealed class ClusterFormatTests(Azurite azurite) : IClassFixture<Azurite>
{
    [Fact]
    public async Task A_container_is_marked_and_a_newer_one_is_refused()
    {
        var cancellation = TestContext.Current.CancellationToken;
        var settings = new ClusterSettings
        {
            Azure = azurite.ConnectionString,
            Name = "formats",
            Role = SiloRole.Storage,
            SiloAddress = IPAddress.Loopback,
            ProbeTime = default,
            LeaseTime = default,
            CacheBytes = 0,
        };
        var account = await StorageAccount.OpenAsync(settings, cancellation);
        var container = account.Blobs.GetBlobContainerClient(account.ContainerName);
        var metadata = (await container.GetPropertiesAsync(cancellationToken: cancellation)).Value.Metadata;
        Assert.Equal($"{DataFormat.Version}", metadata["format"]);

        metadata["format"] = $"{DataFormat.Version + 1}";
        await container.SetMetadataAsync(metadata, cancellationToken: cancellation);
        var refusal = await Assert.ThrowsAsync<StartupException>(() => StorageAccount.OpenAsync(settings, cancellation));
        Assert.Contains("newer version of Granary", refusal.Message, StringComparison.Ordinal);
    }
}
