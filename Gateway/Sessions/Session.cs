using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Copying;
using Granary.Engine.Queries;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Gateway.Sessions;

/// <summary>What a client's session is and has. <see cref="StatementRunner"/> drives it, from one flow of control at a time.</summary>
internal sealed class Session : ISession
{
    private readonly SessionRegistry _registry;
    private readonly ISessionClient _client;
    private readonly Dictionary<Type, object> _states = [];
    private readonly ObjectNames _names;
    private Session? _caller;
    private MoveJob? _job;
    private SessionProfile? _profile;
    private FormatSettings? _format;
    private (string Name, RoleDef Role) _sessionRole;
    private (string Name, RoleDef Role) _chosenRole;

    public Session(SessionRegistry registry, ISessionClient client, int processId, IDatabase database, string name, RoleDef role)
    {
        (_registry, _client, ProcessId, Database, DatabaseName, LoginRole) = (registry, client, processId, database, name, role);
        StatementStart = OpenedAt = Moments.From(registry.Time.GetUtcNow());
        _names = new ObjectNames(this);
        _sessionRole = _chosenRole = (role.Name, role);
        Settings = new SessionSettings(this);
        Settings.Assign(ClientSettings.SessionAuthorization, role.Name, SettingScope.Connection);
        Block = new TransactionBlock(this, registry.Time);
        Interrupts = new Interrupts(registry.Time);
        database.Interruption = () => Cancellation;
    }

    public int ProcessId { get; }

    public IDatabase Database { get; }

    public string DatabaseName { get; }

    /// <summary>Null for code in this process.</summary>
    public Peer? Peer { get; init; }

    public long OpenedAt { get; }

    public ITransaction Transaction => Block.Current ?? throw TransactionBlock.Aborted();

    public DeferredWork Deferred => Block.Deferred;

    public bool IsInTransactionBlock => Block.State != BlockState.Implicit || IsInScript;

    public bool HasQueried
    {
        get => Block.HasQueried || Block.Current is { HasSnapshot: true };
        set => Block.HasQueried = value;
    }

    public int SavepointDepth => Block.SavepointDepth;

    public SessionSettings Settings { get; }

    public FormatSettings Format
    {
        get
        {
            var profile = Profile;
            return _format?.Now == Block.StartTime ? _format : _format = profile.Format with { Now = Block.StartTime, Names = _names };
        }
    }

    public IReadOnlyList<string> SearchPath => Profile.SearchPath;

    public int TemporarySchemaOid { get; set; }

    public RoleDef LoginRole { get; }

    public RoleDef SessionRole => Resolve(ref _sessionRole, Profile.SessionUser);

    public RoleDef CurrentRole => Profile.Role == ClientSettings.NoRole ? SessionRole : Resolve(ref _chosenRole, Profile.Role);

    public long StatementStart { get; set; }

    public CancellationToken Cancellation => (_caller ?? this).Interrupts.Statement;

    public MoveJob? Job
    {
        get => (_caller ?? this)._job;
        set => (_caller ?? this)._job = value;
    }

    public CopyProgress? Copy { get; set; }

    public ISessionDirectory Sessions => _registry.Directory;

    public Engine.Monitoring.IMonitor Monitor => _registry.Monitor;

    public ILoginSetup LoginSetup => _registry.Logins;

    public ICopyClient? CopyClient => _client.Copying;

    public TransactionBlock Block { get; }

    public Interrupts Interrupts { get; }

    public List<SessionState> Listeners { get; } = [];

    /// <summary>Null until the session first listens or notifies. Other threads may read it.</summary>
    public Notifications? Notifications { get; private set; }

    /// <summary>Whether the running statement is one of several in a text.</summary>
    public bool IsInScript { get; set; }

    public SessionProfile Profile
    {
        get
        {
            if (_profile?.Changes != Settings.Changes)
            {
                (_profile, _format) = (new SessionProfile(Settings), null);
            }

            return _profile;
        }
    }

    /// <summary>The latest profile that was made, which other threads may read.</summary>
    public SessionProfile? PublishedProfile => _profile;

    public CancellationTokenSource DetachCancellation() => Interrupts.Detach();

    public void Notice(string severity, string state, string message, string? detail = null, string? hint = null)
    {
        if (Profile.Wants(severity))
        {
            _client.Notice(severity, state, message, detail, hint);
        }
    }

    public T State<T>()
        where T : class, new()
    {
        if (!_states.TryGetValue(typeof(T), out var state))
        {
            _states[typeof(T)] = state = new T();
            if (state is SessionState listener)
            {
                Listeners.Add(listener);
                Notifications ??= listener as Notifications;
            }
        }

        return (T)state;
    }

    public ValueTask<StatementResult> RunAsync(Statement statement, ParameterValues? parameters = null)
    {
        parameters ??= ParameterValues.None;
        var prepared = new PreparedStatement(statement, parameters.Types);
        return prepared.Traits?.StandsAloneAs is { } name
            ? throw new SqlException(SqlState.ActiveSqlTransaction, $"{name} cannot be executed from a function")
            : prepared.StartAsync(this, parameters);
    }

    public async ValueTask RunApartAsync(int databaseOid, Func<ISession, ValueTask> work)
    {
        await using var database = await Database.OpenBesideAsync(databaseOid);
        var name = _registry.Cluster.Get<DatabaseDef>(databaseOid).Name;
        var apart = new Session(_registry, _client, ProcessId, database, name, CurrentRole) { _caller = _caller ?? this };
        using var interrupts = apart.Interrupts;
        await apart.Block.RestartAsync(commit: false);
        (apart.Transaction.Isolation, apart.Transaction.LockTimeout) = (IsolationLevel.ReadCommitted, Profile.LockTimeout);
        await work(apart);
        await apart.Block.CommitAsync();
    }

    public ValueTask RestartTransactionAsync(bool commit) => IsInTransactionBlock
        ? throw new SqlException(SqlState.InvalidTransactionTermination, "invalid transaction termination")
        : Block.RestartAsync(commit);

    public int BeginSubtransaction() => Block.Define(name: "");

    public ValueTask EndSubtransactionAsync(int savepoint, bool undoes) => Block.ReleaseAsync(savepoint, undoes);

    public async ValueTask DiscardAsync(DiscardTarget target)
    {
        for (var i = 0; i < Listeners.Count; i++)
        {
            await Listeners[i].DiscardAsync(this, target);
        }
    }

    /// <summary>
    /// A name is looked up when it is set. From then on the role is followed by its oid, and has no rights once it is dropped.
    /// </summary>
    private RoleDef Resolve(ref (string Name, RoleDef Role) known, string name)
    {
        var cluster = Block.Current?.Cluster ?? _registry.Cluster;
        var role = known.Name == name ? cluster.Find<RoleDef>(known.Role.Oid) : cluster.Find<RoleDef>(name);
        known = (name, role ?? new RoleDef { Oid = int.MaxValue, Name = name });
        return known.Role;
    }
}
