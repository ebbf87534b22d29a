using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Sessions;
using Granary.Engine.Triggers;

namespace Granary.Engine.Routines;

/// <summary>A session's running routines, and those that it has compiled for the current catalog.</summary>
internal sealed class CallStack
{
    /// <summary>A call that waits frees its thread's stack, so runaway recursion is found by counting.</summary>
    private const int MostDepth = 1000;

    private readonly Dictionary<int, List<(Usage Usage, CompiledRoutine Compiled)>> _compiled = [];
    private Catalog? _catalog;
    private int _portals;

    /// <summary>The innermost is the last.</summary>
    public List<Invocation> Calls { get; } = [];

    public void Push(Invocation call)
    {
        StackGuard.Check();
        Calls.Add(Calls.Count < MostDepth ? call : throw new SqlException(SqlState.StatementTooComplex, "stack depth limit exceeded"));
    }

    public void Pop() => Calls.RemoveAt(Calls.Count - 1);

    public string NewPortalName() => $"<unnamed portal {++_portals}>";

    public CompiledRoutine Compile(ISession session, RoutineDef routine, Usage usage)
    {
        if (!ReferenceEquals(_catalog, session.Catalog))
        {
            _catalog = session.Catalog;
            _compiled.Clear();
        }

        var known = _compiled.GetValueOrDefault(routine.Oid) ?? (_compiled[routine.Oid] = []);
        foreach (var (earlier, compiled) in known)
        {
            if (earlier.SameAs(usage))
            {
                return compiled;
            }
        }

        var signature = Signature.Of(session, routine, usage.Arguments);
        signature = signature.Result is RecordType { Fields: null } ? signature with { Result = usage.Result } : signature;
        known.Add((usage, CompiledRoutine.Of(session, routine, signature, usage.Trigger)));
        return known[^1].Compiled;
    }
}

/// <summary>What a routine is compiled for. A call in FROM may say which fields its result has.</summary>
internal readonly record struct Usage(SqlType[] Arguments, SqlType Result, TriggerSite? Trigger = null)
{
    public bool SameAs(Usage other) =>
        Arguments.AsSpan().SequenceEqual(other.Arguments) && RowValues.SameShape(Result, other.Result)
        && Trigger?.Trigger.Oid == other.Trigger?.Trigger.Oid && Trigger?.Relation.Oid == other.Trigger?.Relation.Oid;
}
