using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;

namespace Granary.Engine.Execution;

/// <summary>
/// All that differs between executions of a compiled plan, on the gateway or on a shard. One flow of control uses it at a time.
/// </summary>
public sealed class RunContext : ICallEnvironment
{
    private readonly Shared _shared;
    private readonly Binding? _bindings;

    public RunContext(ISession session, Snapshot snapshot, object?[] parameters)
        : this(new Shared(InputOf(session, snapshot, parameters), session, null, session.Cancellation), null)
    {
    }

    public RunContext(FragmentInput input, IShardReader? shard, CancellationToken cancellation)
        : this(new Shared(input, null, shard, cancellation), null)
    {
    }

    private RunContext(Shared shared, Binding? bindings) => (_shared, _bindings) = (shared, bindings);

    public FragmentInput Input => _shared.Input;

    public FormatSettings Format => Input.Format;

    public Snapshot Snapshot => Input.Snapshot;

    public CancellationToken Cancellation => _shared.Cancellation;

    public ISession Session => _shared.Session ?? throw SqlException.NotSupported("calling this function away from the client's session");

    public IShardReader Shard => _shared.Shard ?? throw new InvalidOperationException("A scan was planned outside a fragment.");

    public Spilling.QueryMemory Memory => _shared.Shard?.Memory ?? Session.Database.Memory;

    /// <summary>Where the steps of a pipeline make their columns.</summary>
    public Scratch? Scratch { get; private init; }

    /// <summary>The rows that the statement's own INSERT, UPDATE, DELETE or MERGE has changed.</summary>
    public long RowsChanged
    {
        get => _shared.RowsChanged;
        set => _shared.RowsChanged = value;
    }

    /// <summary>For expressions that read nothing but their input.</summary>
    public static RunContext Detached(FormatSettings format, CancellationToken cancellation = default) =>
        new(new FragmentInput(default, format, []), null, cancellation);

    /// <summary>The same execution with one more variable.</summary>
    public RunContext Bind(int id, object? value) => new(_shared, new Binding(id, value, _bindings)) { Scratch = Scratch };

    public RunContext With(Scratch? scratch) => scratch == Scratch ? this : new(_shared, _bindings) { Scratch = scratch };

    /// <summary>A variable's value; NULL if nothing has bound it.</summary>
    public object? Variable(int id)
    {
        var binding = _bindings;
        while (binding is not null && binding.Id != id)
        {
            binding = binding.Outer;
        }

        return binding?.Value;
    }

    /// <summary>What a compiled object keeps for the length of this execution.</summary>
    public T StateOf<T>(object owner)
        where T : class, new()
    {
        var states = _shared.States ??= new Dictionary<object, object>(ReferenceEqualityComparer.Instance);
        if (!states.TryGetValue(owner, out var state))
        {
            states[owner] = state = new T();
        }

        return (T)state;
    }

    /// <summary>Adds work, such as a foreign key's check, for when the statement has written all its rows.</summary>
    public void AfterStatement(Func<ISession, ValueTask> work) => (_shared.Afterwards ??= []).Enqueue(work);

    public async ValueTask FinishStatementAsync()
    {
        while (_shared.Afterwards?.TryDequeue(out var work) == true)
        {
            // Cascades nest without a limit, so each starts on a fresh stack.
            if (!System.Runtime.CompilerServices.RuntimeHelpers.TryEnsureSufficientExecutionStack())
            {
                await Task.Yield();
            }

            await work(Session);
        }
    }

    private static FragmentInput InputOf(ISession session, Snapshot snapshot, object?[] parameters) =>
        new(snapshot, session.Format, parameters) { WorkMemory = Settings.PlannerSettings.StepLimit(session.Settings) };

    private sealed record Binding(int Id, object? Value, Binding? Outer);

    private sealed record Shared(FragmentInput Input, ISession? Session, IShardReader? Shard, CancellationToken Cancellation)
    {
        public Dictionary<object, object>? States { get; set; }

        public Queue<Func<ISession, ValueTask>>? Afterwards { get; set; }

        public long RowsChanged { get; set; }
    }
}
