using Granary.Gateway.Logins;
using Granary.Gateway.Monitoring;
using Granary.Gateway.Sessions;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Granary.Gateway;

public static class GatewayServices
{
    /// <summary>
    /// Adds <see cref="SessionRegistry"/> to a silo that has <see cref="Transactions.IDatabases"/>. Start it once the silo runs,
    /// and give it to a <see cref="Wire.WireListener"/>.
    /// </summary>
    public static IServiceCollection AddGateway(this IServiceCollection services, LoginOptions logins)
    {
        services.TryAddSingleton(TimeProvider.System);
        return services.AddSingleton(logins).AddSingleton<LoginSetup>().AddSingleton<GatewayMeters>().AddSingleton<SessionRegistry>();
    }
}
