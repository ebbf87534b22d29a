using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Commands;

internal abstract class NotificationCommand<TStatement> : ActionCommand<TStatement>
    where TStatement : Statement
{
    protected override CommandTraits Traits(TStatement statement) => new(WordsOf(typeof(TStatement).Name)) { Writes = false };

    protected override ValueTask ExecuteAsync(TStatement statement, ISession session) => Notifications.AtCommitAsync(session, statement);
}

internal sealed class ListenCommand : NotificationCommand<Listen>;

internal sealed class UnlistenCommand : NotificationCommand<Unlisten>;

internal sealed class NotifyCommand : NotificationCommand<Notify>;

internal sealed class NotificationFunctions : IFunctionFamily
{
    public void Register(FunctionSet set) => set
        .Add(new AsyncFunction("pg_notify", [BuiltinTypes.Text, BuiltinTypes.Text], BuiltinTypes.Void, async (arguments, call) =>
        {
            await Notifications.AtCommitAsync(call.Session, new Notify($"{arguments[0]}", $"{arguments[1]}"));
            return default(Bytes);
        }))
        .NotStrict().Volatile().NeedsSession();
}
