using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Routines;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>What is learned while one statement is bound.</summary>
internal sealed class BindContext(ISession session)
{
    public ISession Session { get; } = session;

    public Catalog Catalog { get; } = session.Transaction.Catalog;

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

    public Dictionary<int, LockMode> Locks { get; } = [];

    /// <summary>The relations that the statement's own text names.</summary>
    public List<(int Position, Relation Relation, RangeEntry Entry)> Sources { get; } = [];

    /// <summary>The views whose queries are being bound, the innermost on top.</summary>
    public Stack<ViewDef> Views { get; } = [];

    public void Lock(Relation relation, LockMode mode) =>
        Locks[relation.Oid] = (LockMode)Math.Max((int)mode, (int)Locks.GetValueOrDefault(relation.Oid));

    public ColumnRef NewColumn(string name, Expr like) => Columns.New(name, like.Type, like.Modifier);

    public Computed Compute(string name, Expr value) => new(NewColumn(name, value), value);
}
