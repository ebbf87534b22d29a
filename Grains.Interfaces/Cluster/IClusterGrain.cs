using Granary.Engine.Transactions;
using Orleans.Concurrency;

namespace Granary.Grains.Interfaces.Cluster;

/// <summary>The cluster's identity, its numbers and its gateways. Roles, databases and settings are in the catalog of oid zero.</summary>
public interface IClusterGrain : IGrainWithIntegerKey
{
    /// <summary>Made at the first start. It is part of the key of every object that the cluster writes.</summary>
    [AlwaysInterleave, Repeatable]
    Task<string> GetId();

    [Repeatable]
    Task<int> NewOid();

    /// <summary>Has a new cluster give no oid below this; false if it has already given any.</summary>
    Task<bool> TryStartOidsAt(int first);

    /// <summary>Gives a gateway a number that none has had. It returns when all gateways know of the new one.</summary>
    [Repeatable]
    Task<int> Join(SiloAddress silo, IGateway gateway);

    [Repeatable]
    Task Leave(int number);

    /// <summary>Those that have joined and whose silos are alive, by number.</summary>
    [Repeatable]
    Task<GatewayAddress[]> GetGateways();

    [AlwaysInterleave, Repeatable]
    Task<SiloDescription[]> GetSilos();

    /// <summary>Sees to it that shards which are being added or drained are finished, whatever becomes of the session that began.</summary>
    [AlwaysInterleave, Repeatable]
    Task WatchReshaping();
}

/// <summary>No two gateways ever have one number, and no two live ones have one slot, which is part of their process ids.</summary>
[GenerateSerializer, Immutable, Alias(nameof(GatewayAddress))]
public sealed record GatewayAddress(int Number, SiloAddress Silo, IGateway Gateway, int Slot);

/// <summary>The ids of sessions, transactions and locks. Each starts with its gateway's number, so making one costs no call.</summary>
public static class GatewayIds
{
    private const int CounterBits = 44;

    public static long Make(int gateway, long counter) => ((long)gateway << CounterBits) + counter;

    public static int GatewayOf(long id) => (int)(id >> CounterBits);
}
