using Granary.Engine.Functions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Settings;

internal sealed class SettingFunctions : IFunctionFamily
{
    private const string Reload = "pg_reload_conf";

    public void Register(FunctionSet set)
    {
        set.AddNullable("current_setting", Text, Text, (name, call) => Show(call.Session, name, mayBeMissing: false))
            .Stable().NeedsSession();
        set.AddNullable(
            "current_setting", Text, BuiltinTypes.Boolean, Text, (name, mayBeMissing, call) => Show(call.Session, name, mayBeMissing))
            .Stable().NeedsSession();
        set.Add(new AsyncFunction("set_config", [Text, Text, BuiltinTypes.Boolean], Text, (values, call) => new(Set(call.Session, values))))
            .NotStrict().Volatile().NeedsSession();
        set.Add(new AsyncFunction(Reload, [], BuiltinTypes.Boolean, (_, call) => ReloadAsync(call.Session))).Restricted().Volatile()
            .NeedsSession();
    }

    private static Bytes? Show(ISession session, Bytes name, bool mayBeMissing) =>
        session.Settings.Find(name.ToString()) is { } setting ? Bytes.From(session.Settings.Show(setting))
        : mayBeMissing ? null
        : throw SettingRegistry.Unknown(name.ToString());

    private static Bytes Set(ISession session, object?[] values)
    {
        var name = values[0]?.ToString() ?? throw new SqlException(SqlState.NullValueNotAllowed, "SET requires parameter name");
        var setting = session.Settings.FindOrDefine(name);
        session.Settings.Set(setting, values[1]?.ToString(), values[2] is true ? SettingScope.Transaction : SettingScope.Session);
        return Bytes.From(session.Settings.Show(setting));
    }

    /// <summary>Other sessions need no signal: each follows the cluster's catalog from its next transaction on.</summary>
    private static async ValueTask<object?> ReloadAsync(ISession session)
    {
        session.RequireExecute(FunctionRegistry.Builtin.Find(Reload)[0]);
        session.Settings.Follow(session.Transaction.Cluster);
        await session.LoginSetup.ReloadAsync(session.Cancellation);
        return true;
    }
}
