using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>What is learned while one statement is bound.</summary>
internal sealed class BindContext(ISession session)
{
    private readonly List<RelationAccess> _accesses = [];
    private RoutineDef? _forbidden;

    public ISession Session { get; } = session;

    public Catalog Catalog { get; } = session.Transaction.Catalog;

    public Catalog Cluster { get; } = session.Transaction.Cluster;

    /// <summary>By whose rights relations are named here: in a view, those of its owner.</summary>
    public Authority Role { get => field ??= Session.AuthorityOf(); set; }

    /// <summary>Whether the result will not be run, so that no row policy applies.</summary>
    public bool OnlyDescribes { get; init; }

    /// <summary>Whether a lack of rights is told when the plan is run rather than made, as for a prepared statement.</summary>
    public bool DefersRefusal { get; init; }

    public ColumnIds Columns { get; } = new();

    /// <summary>Null where the statement's use of a parameter is yet to give it a type.</summary>
    public List<SqlType?> ParameterTypes { get; init; } = [];

    /// <summary>Whether a <c>$n</c> beyond the known ones is a new parameter.</summary>
    public bool AcceptsParameters { get; init; }

    /// <summary>The plan cache's way to turn a literal into a parameter; it gives null to keep the literal.</summary>
    public Func<Literal, int?>? Lift { get; init; }

    /// <summary>False once the plan holds a value that depends on when it was bound, such as <c>'now'::date</c>.</summary>
    public bool IsTimeless { get; set; } = true;

    public bool Writes { get; set; }

    /// <summary>In a routine, its variables. A view's query does not see them.</summary>
    public VariableBinding? Variables { get => Views.Count == 0 ? field : null; init; }

    /// <summary>False for an expression that is stored, and must follow a function that is replaced.</summary>
    public bool InlinesRoutines { get; init; } = true;

    /// <summary>The routines whose bodies are being inlined.</summary>
    public HashSet<int> Inlining { get; } = [];

    /// <summary>The routines that the statement's own text calls.</summary>
    public HashSet<int> Routines { get; } = [];

    /// <summary>The oids of the primary keys that let its own text read columns that it does not group by.</summary>
    public HashSet<int> GroupingKeys { get; } = [];

    public Dictionary<int, LockMode> Locks { get; } = [];

    /// <summary>The relations that the statement's own text names.</summary>
    public List<(int Position, Relation Relation, RangeEntry Entry)> Sources { get; } = [];

    /// <summary>The views whose queries are being bound, the innermost on top.</summary>
    public Stack<ViewDef> Views { get; } = [];

    /// <summary>The expressions that have been bound, with each repetition.</summary>
    public long Nodes { get; private set; }

    /// <summary>Views that each read the next twice can make binding take very long, so it can be cancelled.</summary>
    public void CountNode()
    {
        if (++Nodes % 1024 == 0)
        {
            Session.Cancellation.ThrowIfCancellationRequested();
        }
    }

    public void Lock(Relation relation, LockMode mode) =>
        Locks[relation.Oid] = (LockMode)Math.Max((int)mode, (int)Locks.GetValueOrDefault(relation.Oid));

    /// <summary>The entry of a relation, noting from now on which of its columns are used.</summary>
    public RangeEntry Track(Relation relation, RangeEntry entry)
    {
        var access = new RelationAccess(relation, Role);
        _accesses.Add(access);
        return entry with { Access = access, Columns = Array.ConvertAll(entry.Columns, column => column with { Access = access }) };
    }

    public bool MayExecute(RoutineDef routine)
    {
        var isAllowed = Session.May(Privileges.Execute, routine);
        _forbidden ??= isAllowed ? null : routine;
        return isAllowed;
    }

    /// <summary>The first object that the statement lacks a right to, once all of it is bound.</summary>
    public CatalogObject? FindForbidden() => _accesses.Find(access => !access.IsAllowed(Session))?.Relation ?? (CatalogObject?)_forbidden;

    public ColumnRef NewColumn(string name, Expr like) => Columns.New(name, like.Type, like.Modifier);

    public Computed Compute(string name, Expr value) => new(NewColumn(name, value), value);
}
