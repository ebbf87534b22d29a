namespace Granary.Storage.Objects;

/// <summary>Why a request to a service failed, in the service's own words.</summary>
internal readonly record struct StoreFault(FaultKind Kind, string Reason)
{
    public static StoreFault OfStatus(int status, string reason) => new(
        status switch
        {
            416 => FaultKind.TooShort,
            429 or 503 => FaultKind.Throttled,
            0 or 408 or (>= 500 and not 501) => FaultKind.Passing,
            _ => FaultKind.Refused,
        },
        reason);
}

/// <summary>Faults, by what the caller does about them.</summary>
internal enum FaultKind
{
    Missing,
    TooShort,
    Refused,
    Throttled,
    Unreachable,

    /// <summary>The only kind after which the request may have had its effect.</summary>
    Passing,
}
