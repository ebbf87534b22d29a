using Azure;
using Azure.Identity;

namespace Granary.Storage;

/// <summary>What the client of Azure Storage throws.</summary>
public static class BlobFaults
{
    internal const int NotFound = 404;

    private const int Conflict = 409;
    private const int PreconditionFailed = 412;

    public static bool Includes(Exception error) =>
        error is RequestFailedException or AggregateException or AuthenticationFailedException or IOException;

    /// <summary>One line, without the request's headers.</summary>
    public static string Reason(Exception error) =>
        error is RequestFailedException { ErrorCode: { } code } ? code : error.GetBaseException().Message.Split('\n')[0];

    /// <summary>Whether the blob was not in the state that a write asked for.</summary>
    internal static bool IsRefusal(RequestFailedException error) => error.Status is NotFound or Conflict or PreconditionFailed;
}
