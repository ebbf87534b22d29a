using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Sessions;
using Granary.Engine.Triggers;
using Granary.Sql.Syntax;
using Deferral = Granary.Engine.Catalogs.Deferral;

namespace Granary.Engine.Queries;

/// <summary>One transaction's checks that wait for its commit, and which constraints SET CONSTRAINTS has deferred.</summary>
public sealed class DeferredWork
{
    // The list only grows, so that a savepoint is a length. That a check has run is one more event.
    private readonly List<Event> _events = [];
    private readonly List<(int Index, ModeSet Set)> _modes = [];

    public int Mark() => _events.Count;

    public void RollBackTo(int mark)
    {
        _events.RemoveRange(mark, _events.Count - mark);
        _modes.RemoveAll(mode => mode.Index >= mark);
    }

    /// <summary>Whether checks of a table are waiting, in which case its definition must not change.</summary>
    public bool IsWaitingFor(int tableOid) => Waiting().Any(check => check.Table == tableOid);

    /// <summary>Runs all that waits; before a commit.</summary>
    public ValueTask RunAsync(ISession session) => _events.Count == 0 ? default : RunAsync(session, _ => true);

    public async ValueTask SetConstraintsAsync(ISession session, SetConstraints statement)
    {
        var oids = statement.Names.Count == 0 ? null : statement.Names.SelectMany(name => Find(session, name)).ToHashSet();
        _modes.Add((_events.Count, new ModeSet(oids, statement.Deferred)));
        _events.Add(_modes[^1].Set);
        await RunAsync(session, constraint => !statement.Deferred && oids?.Contains(constraint) != false);
    }

    /// <summary>Adds work for the end of the statement or, if its constraint is deferred, of the transaction.</summary>
    internal void Add(RunContext statement, int constraint, int table, Deferral deferral, Func<ISession, ValueTask> run)
    {
        var mode = _modes.FindLast(each => each.Set.Constraints?.Contains(constraint) != false).Set;
        if (deferral != Deferral.NotDeferrable && (mode?.IsDeferred ?? deferral == Deferral.InitiallyDeferred))
        {
            _events.Add(new Check(constraint, table, run));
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
        var found = schemas.Select(schema =>
            catalog.All<TableDef>().Where(table => table.SchemaOid == schema.Oid).SelectMany(table => table.ForeignKeys
                .Select(key => (key.Oid, key.Name, key.Deferral))
                .Concat(table.Indexes.Where(index => index.Constraint != IndexConstraint.None)
                    .Select(index => (index.Oid, index.Name, index.Deferral)))
                .Concat(StoredTriggers.On(catalog, table.Oid).Where(trigger => trigger.IsConstraint)
                    .Select(trigger => (trigger.Oid, trigger.Name, trigger.Deferral)))
                .Concat(table.Checks.Select(check => (check.Oid, check.Name, Deferral: Deferral.NotDeferrable))))
            .Where(constraint => constraint.Name == name.Name).ToArray()).FirstOrDefault(named => named.Length > 0);
        return found is null ? throw new SqlException(SqlState.UndefinedObject, $"constraint \"{name.Name}\" does not exist")
            : found.Any(constraint => constraint.Deferral == Deferral.NotDeferrable)
                ? throw new SqlException(SqlState.WrongObjectType, $"constraint \"{name.Name}\" is not deferrable")
                : [.. found.Select(constraint => constraint.Oid)];
    }

    private IEnumerable<Check> Waiting() => _events.OfType<Check>().Except(_events.OfType<CheckRun>().Select(done => done.Check));

    private async ValueTask RunAsync(ISession session, Func<int, bool> isDue)
    {
        while (Waiting().Where(check => isDue(check.Constraint)).ToArray() is [_, ..] due)
        {
            foreach (var check in due)
            {
                _events.Add(new CheckRun(check));
                await check.Run(session);
            }
        }
    }

    private abstract record Event;

    /// <summary>For all constraints if it names none.</summary>
    private sealed record ModeSet(HashSet<int>? Constraints, bool IsDeferred) : Event;

    private sealed record Check(int Constraint, int Table, Func<ISession, ValueTask> Run) : Event;

    private sealed record CheckRun(Check Check) : Event;
}
