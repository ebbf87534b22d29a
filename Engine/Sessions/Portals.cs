using Granary.Sql.Syntax;

namespace Granary.Engine.Sessions;

/// <summary>A session's open cursors and portals, which share their names.</summary>
public sealed class Portals : SessionState
{
    private const int Committed = -1;

    private readonly Dictionary<string, Portal> _byName = [];

    public IReadOnlyDictionary<string, Portal> All => _byName;

    /// <summary><paramref name="noun"/> is what the client calls it.</summary>
    public Portal Get(string name, string noun) =>
        _byName.GetValueOrDefault(name) ?? throw new SqlException(SqlState.InvalidCursorName, $"{noun} \"{name}\" does not exist");

    public void Add(string name, Portal portal, ISession session)
    {
        (portal.Depth, portal.OpenedAt) = (session.SavepointDepth, session.StatementStart);
        if (!_byName.TryAdd(name, portal))
        {
            throw new SqlException(SqlState.DuplicateCursor, $"cursor \"{name}\" already exists");
        }
    }

    public ValueTask CloseAsync(string name) => _byName.Remove(name, out var portal) ? portal.Cursor?.DisposeAsync() ?? default : default;

    public async ValueTask CloseAllAsync()
    {
        foreach (var name in _byName.Keys)
        {
            await CloseAsync(name);
        }
    }

    public override async ValueTask BeforeCommitAsync(ISession session)
    {
        foreach (var (name, portal) in _byName)
        {
            await (portal is { IsHeld: true, Cursor: { } cursor } ? cursor.ReadToEndAsync() : CloseAsync(name));
        }
    }

    public override void AfterCommit() => AfterRelease(Committed);

    public override async ValueTask BeforeRollbackAsync(int depth)
    {
        foreach (var (name, portal) in _byName)
        {
            if (portal.Depth >= depth)
            {
                await CloseAsync(name);
            }
        }
    }

    public override void AfterRelease(int depth)
    {
        foreach (var portal in _byName.Values)
        {
            portal.Depth = Math.Min(portal.Depth, depth);
        }
    }

    public override ValueTask DiscardAsync(ISession session, DiscardTarget target) =>
        target == DiscardTarget.All ? CloseAllAsync() : default;
}
