using Granary.Grains.Interfaces;
using Granary.Storage;
using Granary.Storage.Leases;

namespace Granary.Grains.Failovers;

/// <summary>A grain that must be the only one of its name to answer. In an embedded server it has no lease, and needs none.</summary>
internal interface ILeaseHolder : IGrainBase
{
    Lease? Lease { get; }
}

/// <summary>
/// Lets a call in only while its grain holds its lease. No successor had answered anyone when the call arrived, so whatever the caller
/// had heard of before, this activation knows too.
/// </summary>
internal sealed class LeaseGuard : IIncomingGrainCallFilter
{
    public Task Invoke(IIncomingGrainCallContext context) =>
        context.Grain is ILeaseHolder { Lease: { } lease } holder ? GuardAsync(context, holder, lease) : context.Invoke();

    private static async Task GuardAsync(IIncomingGrainCallContext context, ILeaseHolder holder, Lease lease)
    {
        if (!await lease.WhenHeldAsync())
        {
            if (lease.IsLost)
            {
                holder.DeactivateOnIdle();
            }

            throw new NotServedException($"{context.TargetId} has a new owner.");
        }

        try
        {
            await context.Invoke();
        }
        catch (OperationCanceledException)
        {
            // An owner that resigns cancels its work. A caller that has cancelled it does not wait for the answer.
            throw StorageErrors.Restarted();
        }
    }
}
