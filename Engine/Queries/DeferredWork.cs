using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;
using Deferral = Granary.Engine.Catalogs.Deferral;

namespace Granary.Engine.Queries;

/// <summary>One transaction's checks that wait for its commit, and which constraints SET CONSTRAINTS has deferred.</summary>
public sealed class DeferredWork
{
    // Both lists only grow, so that a savepoint is two lengths. A check that has run is noted as an event.
    private readonly List<(int Constraint, int Table, Func<ISession, ValueTask> Run)> _checks = [];
    private readonly List<Event> _events = [];

    public (int Checks, int Events) Mark() => (_checks.Count, _events.Count);

    public void RollBackTo((int Checks, int Events) mark)
    {
        _checks.RemoveRange(mark.Checks, _checks.Count - mark.Checks);
        _events.RemoveRange(mark.Events, _events.Count - mark.Events);
    }

    /// <summary>Whether checks of a table are waiting, in which case its definition must not change.</summary>
    public bool IsWaitingFor(int tableOid) => Waiting().Any(index => _checks[index].Table == tableOid);

    /// <summary>Runs all that waits; before a commit.</summary>
    public ValueTask RunAsync(ISession session) => _checks.Count == 0 ? default : RunAsync(session, _ => true);

    public async ValueTask SetConstraintsAsync(ISession session, SetConstraints statement)
    {
        var oids = statement.Names.Count == 0 ? null : statement.Names.SelectMany(name => Find(session, name)).ToHashSet();
        _events.Add(new ModeSet(oids, statement.Deferred));
        await RunAsync(session, constraint => !statement.Deferred && oids?.Contains(constraint) != false);
    }

    /// <summary>Adds work for the end of the statement or, if its constraint is deferred, of the transaction.</summary>
    internal void Add(RunContext statement, int constraint, int table, Deferral deferral, Func<ISession, ValueTask> run)
    {
        var mode = _events.OfType<ModeSet>().LastOrDefault(set => set.Constraints?.Contains(constraint) != false);
        if (deferral != Deferral.NotDeferrable && (mode?.IsDeferred ?? deferral == Deferral.InitiallyDeferred))
        {
            _checks.Add((constraint, table, run));
        }
        else
        {
            statement.AfterStatement(run);
        }
    }

    private static int[] Find(ISession session, QualifiedName name)
    {
        var schemas = name.Schema is null ? Binding.Names.SearchedSchemas(session) : [Binding.Names.GetSchema(session, name.Schema)];
        var catalog = session.Transaction.Catalog;
        var found = schemas.Select(schema => catalog.All<TableDef>().Where(table => table.SchemaOid == schema.Oid).SelectMany(table => table.ForeignKeys
                .Select(key => (key.Oid, key.Name, key.Deferral))
                .Concat(table.Indexes.Where(index => index.Constraint != IndexConstraint.None).Select(index => (index.Oid, index.Name, index.Deferral)))
                .Concat(table.Checks.Select(check => (check.Oid, check.Name, Deferral: Deferral.NotDeferrable))))
            .Where(constraint => constraint.Name == name.Name).ToArray()).FirstOrDefault(named => named.Length > 0);
        return found is null ? throw new SqlException(SqlState.UndefinedObject, $"constraint \"{name.Name}\" does not exist")
            : found.Any(constraint => constraint.Deferral == Deferral.NotDeferrable)
                ? throw new SqlException(SqlState.WrongObjectType, $"constraint \"{name.Name}\" is not deferrable")
                : [.. found.Select(constraint => constraint.Oid)];
    }

    private IEnumerable<int> Waiting() => Enumerable.Range(0, _checks.Count).Except(_events.OfType<CheckRun>().Select(done => done.Index));

    private async ValueTask RunAsync(ISession session, Func<int, bool> isDue)
    {
        while (Waiting().Where(index => isDue(_checks[index].Constraint)).ToArray() is [_, ..] due)
        {
            foreach (var index in due)
            {
                _events.Add(new CheckRun(index));
                await _checks[index].Run(session);
            }
        }
    }

    private abstract record Event;

    /// <summary>For all constraints if it names none.</summary>
    private sealed record ModeSet(HashSet<int>? Constraints, bool IsDeferred) : Event;

    private sealed record CheckRun(int Index) : Event;
}
