using System.Net;
using Granary.Grains.Failovers;

namespace Granary.Silo.Cluster;

/// <summary>How a silo joins a cluster on Azure Storage.</summary>
public sealed record ClusterSettings
{
    /// <summary>A connection string, or the https address of an account's blobs for managed identity.</summary>
    public required string Azure { get; init; }

    public required string Name { get; init; }

    public required SiloRole Role { get; init; }

    /// <summary>Where other silos reach this one.</summary>
    public required IPAddress SiloAddress { get; init; }

    /// <summary>A PEM file with this silo's certificate and key, for mutual TLS.</summary>
    public string? Certificate { get; init; }

    /// <summary>A PEM file with the certificates that sign those of all silos.</summary>
    public string? Authority { get; init; }

    public bool AllowsPlainSiloPort { get; init; }

    /// <summary>How often silos probe each other, and how long they wait for the answer.</summary>
    public required TimeSpan ProbeTime { get; init; }

    /// <summary>How long an owner answers without hearing from storage, and so how long its successor waits.</summary>
    public required TimeSpan LeaseTime { get; init; }

    public required long CacheBytes { get; init; }
}
