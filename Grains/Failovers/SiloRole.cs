namespace Granary.Grains.Failovers;

/// <summary>What a silo of a cluster does. A gateway holds no shards, and a storage silo takes no clients.</summary>
public enum SiloRole
{
    All,
    Gateway,
    Storage,
}

/// <summary>A silo's role is the start of its name, so that membership tells it to all.</summary>
public static class SiloRoles
{
    public static string SiloName(this SiloRole role, string suffix) => $"{role}-{suffix}".ToLowerInvariant();

    internal static SiloRole Role(this ClusterMember silo) =>
        Enum.GetValues<SiloRole>().FirstOrDefault(role => silo.Name?.StartsWith(role.SiloName(""), StringComparison.Ordinal) == true);

    /// <summary>The silos that may be given shards, in an order that all agree on.</summary>
    internal static SiloAddress[] StorageSilos(this IClusterMembershipService membership) =>
    [
        .. membership.CurrentSnapshot.Members.Values.Where(silo => silo.Status == SiloStatus.Active && silo.Role() != SiloRole.Gateway)
            .Select(silo => silo.SiloAddress).Order(),
    ];
}
