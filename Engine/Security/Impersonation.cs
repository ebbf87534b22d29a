using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;

namespace Granary.Engine.Security;

/// <summary>Runs an owner's code with the owner's rights. Meanwhile the role cannot be set, or the code could take its caller's.</summary>
internal readonly struct Impersonation : IDisposable
{
    private readonly ISession? _session;
    private readonly object? _before;

    public Impersonation(ISession session, int roleOid)
    {
        var name = session.Cluster.Get<RoleDef>(roleOid).Name;
        (_session, _before) = (session, session.Settings.Mark().Local.GetValueOrDefault(ClientSettings.Role));
        session.Settings.Assign(ClientSettings.Role, name, SettingScope.Transaction);
        session.State<Nesting>().Depth++;
    }

    /// <summary>For work that may call an owner's functions, such as its checks. It costs nothing if the owner is the caller.</summary>
    public static Impersonation OfOwner(ISession session, CatalogObject owned) =>
        owned.Owner == session.CurrentRole.Oid ? default : new(session, owned.Owner);

    public static void Forbid(ISession session, string setting)
    {
        if (session.State<Nesting>().Depth > 0)
        {
            throw Rights.Refusal($"cannot set parameter \"{setting}\" within security-definer function");
        }
    }

    public void Dispose()
    {
        if (_session?.Settings.Mark() is { } now)
        {
            _session.State<Nesting>().Depth--;
            var local = _before is null ? now.Local.Remove(ClientSettings.Role) : now.Local.SetItem(ClientSettings.Role, _before);
            _session.Settings.Restore(now with { Local = local });
        }
    }

    private sealed class Nesting
    {
        public int Depth { get; set; }
    }
}
