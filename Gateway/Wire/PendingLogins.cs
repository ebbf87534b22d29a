using Granary.Engine.Settings;
using Granary.Gateway.Sessions;

namespace Granary.Gateway.Wire;

/// <summary>
/// Limits the connections that have not yet proved who they are, in time and in number. The oldest gives way to a new one, so that
/// silent connections cannot lock real users out.
/// </summary>
internal sealed class PendingLogins(SessionRegistry sessions)
{
    private readonly LinkedList<CancellationTokenSource> _waiting = [];

    public async ValueTask<T> RunAsync<T>(Func<CancellationToken, ValueTask<T>> logIn, CancellationToken stopping)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        patience.CancelAfter(TimeSpan.FromSeconds(SessionSettings.Of(SecuritySettings.AuthenticationTimeout, sessions.Cluster)));
        var place = new LinkedListNode<CancellationTokenSource>(patience);
        lock (_waiting)
        {
            _waiting.AddLast(place);
            while (_waiting.Count > SessionSettings.Of(SecuritySettings.MaxPendingLogins, sessions.Cluster))
            {
                _waiting.First!.Value.CancelAfter(TimeSpan.Zero);
                _waiting.RemoveFirst();
            }
        }

        try
        {
            return await logIn(patience.Token);
        }
        finally
        {
            lock (_waiting)
            {
                place.List?.Remove(place);
            }
        }
    }
}
