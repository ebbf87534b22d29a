using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Settings;

internal sealed class SettingFunctions : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        set.AddNullable("current_setting", Text, Text, (name, call) => Show(call.Session, name, mayBeMissing: false))
            .Stable().NeedsSession();
        set.AddNullable(
            "current_setting", Text, BuiltinTypes.Boolean, Text, (name, mayBeMissing, call) => Show(call.Session, name, mayBeMissing))
            .Stable().NeedsSession();
        set.Add(new AsyncFunction("set_config", [Text, Text, BuiltinTypes.Boolean], Text, (values, call) => new(Set(call.Session, values))))
            .NotStrict().Volatile().NeedsSession();
        set.Add("pg_reload_conf", BuiltinTypes.Boolean, call => Reload(call.Session)).Volatile().NeedsSession();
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
    private static bool Reload(ISession session)
    {
        if (!session.CurrentRole.IsSuperuser)
        {
            throw new SqlException(SqlState.InsufficientPrivilege, "permission denied for function pg_reload_conf");
        }

        session.Settings.Follow(session.Transaction.Cluster);
        return true;
    }
}
