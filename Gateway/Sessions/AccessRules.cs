using System.Net;

namespace Granary.Gateway.Sessions;

/// <summary>Who may connect, over any protocol: anyone on this machine, and nobody else.</summary>
internal static class AccessRules
{
    public static bool IsTrusted(IPAddress? client) =>
        client is not null && IPAddress.IsLoopback(client.IsIPv4MappedToIPv6 ? client.MapToIPv4() : client);

    public static void RequireTrusted(IPAddress client, Login login)
    {
        if (!IsTrusted(client))
        {
            throw new SqlException(
                SqlState.InvalidAuthorizationSpecification,
                $"no access rule admits host \"{client}\", user \"{login.User}\", database \"{login.Database}\"")
            {
                Hint = "Only connections from the server's own machine are accepted.",
            };
        }
    }
}
