using System.Collections.Immutable;
using System.Text;
using System.Threading.Channels;
using Granary.Sql.Syntax;

namespace Granary.Engine.Sessions;

public sealed record Notification(int ProcessId, string Channel, string Payload);

/// <summary>What a session listens to, what it has been sent, and the LISTEN, UNLISTEN and NOTIFY that wait for its commit.</summary>
public sealed class Notifications : SessionState
{
    /// <summary>PostgreSQL's limits.</summary>
    private const int MaxChannelBytes = 63;
    private const int MaxPayloadBytes = 7999;

    /// <summary>Bounds the memory of a listener that never takes what it is sent.</summary>
    private const int MaxWaiting = 100_000;

    private readonly List<(int Depth, Statement Action)> _pending = [];
    private readonly Channel<Notification> _inbox = Channel.CreateBounded<Notification>(MaxWaiting);
    private volatile ImmutableHashSet<string> _channels = [];
    private ISession _session = null!;

    public ChannelReader<Notification> Inbox => _inbox.Reader;

    public IEnumerable<string> Channels => _channels;

    /// <summary>Any thread may call it. False if the session has too many waiting.</summary>
    public bool TryDeliver(Notification notification) => !_channels.Contains(notification.Channel) || _inbox.Writer.TryWrite(notification);

    public override void AfterCommit()
    {
        foreach (var (_, action) in _pending)
        {
            _channels = action switch
            {
                Listen listen => _channels.Add(listen.Channel),
                Unlisten { Channel: { } channel } => _channels.Remove(channel),
                Unlisten => [],
                _ => _channels,
            };
        }

        if (_pending.Exists(entry => entry.Action is Notify))
        {
            var sent = _pending.Select(entry => entry.Action).OfType<Notify>()
                .Select(notify => new Notification(_session.ProcessId, notify.Channel, notify.Payload ?? ""));
            _session.Sessions.Notify(_session.Database.Oid, [.. sent.Distinct()]);
        }

        _pending.Clear();
    }

    public override ValueTask BeforeRollbackAsync(int depth)
    {
        _pending.RemoveAll(entry => entry.Depth >= depth);
        return default;
    }

    public override void AfterRelease(int depth)
    {
        for (var i = _pending.Count - 1; i >= 0 && _pending[i].Depth > depth; i--)
        {
            _pending[i] = (depth, _pending[i].Action);
        }
    }

    public override ValueTask DiscardAsync(ISession session, DiscardTarget target) =>
        target == DiscardTarget.All ? AtCommitAsync(session, new Unlisten(null)) : default;

    internal static ValueTask AtCommitAsync(ISession session, Statement action)
    {
        if (action is Notify notify && FaultOf(notify) is { } fault)
        {
            throw new SqlException(SqlState.InvalidParameterValue, fault);
        }

        var own = session.State<Notifications>();
        own._session = session;
        own._pending.Add((session.SavepointDepth, action));
        return default;
    }

    private static string? FaultOf(Notify notify) =>
        notify.Channel.Length == 0 ? "channel name cannot be empty"
        : Encoding.UTF8.GetByteCount(notify.Channel) > MaxChannelBytes ? "channel name too long"
        : Encoding.UTF8.GetByteCount(notify.Payload ?? "") > MaxPayloadBytes ? "payload string too long"
        : null;
}
