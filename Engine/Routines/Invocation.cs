using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Execution;
using Granary.Engine.Functions;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Engine.Triggers;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines;

/// <summary>One call of a routine.</summary>
internal sealed class Invocation(ISession session, CompiledRoutine routine, Snapshot callers)
{
    public ISession Session { get; } = session;

    public CompiledRoutine Routine { get; } = routine;

    public CallStack Stack { get; } = session.State<CallStack>();

    public TypedValue[] Slots { get; } = routine.Variables.NewSlots();

    public bool IsReadOnly => Routine.Definition.Volatility != Volatility.Volatile;

    /// <summary>Whether it, or a procedure that it calls, may now end the transaction.</summary>
    public bool MayCommit { get; set; }

    public TypedValue Result { get; set; }

    /// <summary>The result, if it is a set.</summary>
    public CollectedRows? Rows { get; set; }

    public TransitionTables? Transitions { get; init; }

    /// <summary>The rows of the latest statement.</summary>
    public long RowCount { get; set; }

    /// <summary>The error whose handler is running.</summary>
    public SqlException? Handled { get; set; }

    /// <summary>The running statement's number in an SQL body, or its offset in a procedural one.</summary>
    public int Position { get; set; }

    /// <summary>Null if the routine is strict and an argument is NULL.</summary>
    public static Invocation? Of(int oid, object?[] arguments, CallContext context)
    {
        var session = context.Session;
        var routine = session.Catalog.Find<RoutineDef>(oid)
            ?? throw new SqlException(SqlState.UndefinedFunction, $"function with OID {oid} does not exist");
        session.Require(Privileges.Execute, routine);
        if (routine.IsStrict && Array.IndexOf(arguments, null) >= 0)
        {
            return null;
        }

        if (routine.ResultOid == BuiltinTypes.Trigger.Oid)
        {
            throw new SqlException(SqlState.FeatureNotSupported, "trigger functions can only be called as triggers");
        }

        var compiled = session.State<CallStack>().Compile(session, routine, new Usage(context.ArgumentTypes, context.ResultType));
        var call = new Invocation(session, compiled, (context.Environment as RunContext)?.Snapshot ?? default);
        compiled.Pass(call.Slots, arguments, context.ArgumentTypes);
        return call;
    }

    /// <summary>A routine that is not volatile reads as of its caller's statement.</summary>
    public ValueTask<Snapshot> SnapshotAsync() => IsReadOnly && callers != default ? new(callers) : Session.Transaction.SnapshotAsync();

    public async ValueTask RunAsync()
    {
        var definition = Routine.Definition;
        var changesSettings = definition.IsSecurityDefiner || definition.Settings.Length > 0;
        MayCommit = definition is { Kind: ObjectKind.Procedure, Language: RoutineDef.ProceduralLanguage }
            && !changesSettings && Stack.Calls is [] or [.., { MayCommit: true }];
        var (before, changed) = (Session.Settings.Mark(), changesSettings ? new List<Setting>() : null);
        SqlException failure;
        Stack.Push(this);
        try
        {
            using var owner = definition.IsSecurityDefiner ? new Impersonation(Session, definition.Owner) : default;
            ApplySettings(changed);
            await Routine.RunAsync(this);
            return;
        }
        catch (SqlException error)
        {
            failure = Locate(error);
        }
        finally
        {
            Stack.Pop();
            RestoreSettings(before, changed);
        }

        // Thrown afresh, since each await would copy a stack trace that grows with the depth of the calls.
        throw failure;
    }

    private void ApplySettings(List<Setting>? changed)
    {
        var (definition, settings) = (Routine.Definition, Session.Settings);
        if (definition is { IsSecurityDefiner: true, SearchPath: { } path })
        {
            changed!.Add(ClientSettings.SearchPath);
            settings.Assign(ClientSettings.SearchPath, path, SettingScope.Transaction);
        }

        foreach (var (name, value) in definition.Settings)
        {
            changed!.Add(settings.FindOrDefine(name));
            settings.Set(changed[^1], value, SettingScope.Transaction);
        }
    }

    private void RestoreSettings(SettingsMark before, List<Setting>? changed)
    {
        for (var i = 0; i < changed?.Count; i++)
        {
            var (setting, now) = (changed[i], Session.Settings.Mark());
            var local = before.Local.TryGetValue(setting, out var value) ? now.Local.SetItem(setting, value) : now.Local.Remove(setting);
            Session.Settings.Restore(now with { Local = local });
        }
    }

    /// <summary>A position in the body means nothing in the client's text, so the error gets a context instead.</summary>
    private SqlException Locate(SqlException error)
    {
        const int LongestContext = 8192;
        (error.Position, error.Row) = (null, null);
        error.Context = error.Context is null ? Routine.Locate(this)
            : error.Context.Length < LongestContext ? $"{error.Context}\n{Routine.Locate(this)}"
            : error.Context;
        return error;
    }
}
