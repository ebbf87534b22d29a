using Granary.Engine.Catalogs;
using Granary.Engine.Security;
using Granary.Engine.Sessions;

namespace Granary.Engine.Binding;

/// <summary>What a statement does with one relation that it names, and by whose rights.</summary>
internal sealed class RelationAccess(Relation relation, Authority role)
{
    private readonly Dictionary<Privileges, HashSet<int>> _ordinals = new() { [Privileges.Select] = [] };

    public Relation Relation { get; } = relation;

    public Authority Role { get; } = role;

    /// <summary>The ordinals whose values it reads.</summary>
    public HashSet<int> Read => _ordinals[Privileges.Select];

    /// <summary>For the target of a write, and for what lies below a view that is one: the relation that the statement names.</summary>
    public RelationAccess? WrittenAs { get; set; }

    /// <summary>A write needs SELECT only if it reads a column of its target.</summary>
    public bool Selects => WrittenAs is null || WrittenAs.Read.Count > 0;

    /// <summary>With no ordinals, the privilege on any column will do.</summary>
    public void Demand(Privileges privilege, IEnumerable<int> ordinals)
    {
        _ordinals.TryAdd(privilege, []);
        _ordinals[privilege].UnionWith(ordinals);
    }

    public bool IsAllowed(ISession session) => Role.IsSuperuser || _ordinals.All(demand =>
        (demand.Key == Privileges.Select && !Selects) || session.MayOnColumns(demand.Key, Relation, demand.Value, Role));
}
