using Granary.Engine.Catalogs;
using Granary.Engine.Queries;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Commands;

internal sealed class SetCommand : ActionCommand<SetVariable>
{
    /// <summary>The text that a statement gives a setting; null for its default.</summary>
    public static string? TextOf(SetVariable statement, Setting setting, ISession session) => statement.Kind switch
    {
        SetKind.Value => setting.Join(statement.Values),
        SetKind.FromCurrent => session.Settings.Show(setting),
        _ => null,
    };

    protected override CommandTraits Traits(SetVariable statement) =>
        new(statement.Kind is SetKind.Reset or SetKind.ResetAll ? "RESET" : "SET") { Writes = false };

    protected override ValueTask ExecuteAsync(SetVariable statement, ISession session)
    {
        if (statement.Kind == SetKind.ResetAll)
        {
            session.Settings.ResetAll();
            return default;
        }

        if (statement.Local)
        {
            session.WarnOutsideBlock("SET LOCAL");
        }

        var setting = session.Settings.FindOrDefine(statement.Name);
        session.Settings.Set(
            setting, TextOf(statement, setting, session), statement.Local ? SettingScope.Transaction : SettingScope.Session);
        return default;
    }
}

internal sealed class ShowCommand : Command<ShowVariable>
{
    protected override CommandTraits Traits(ShowVariable statement) => new("SHOW") { Writes = false };

    protected override ValueTask<ResultColumn[]?> ColumnsAsync(ShowVariable statement, ISession session) =>
        new(Show(statement.Name, session.Settings).Columns);

    protected override ValueTask<StatementResult> RunAsync(ShowVariable statement, ISession session, ParameterValues parameters) =>
        new(Show(statement.Name, session.Settings));

    private static StatementResult Show(string name, SessionSettings settings)
    {
        if (name == "all")
        {
            var listed = SettingRegistry.All.Where(setting => !setting.IsIdentity);
            return StatementResult.OfText(
                "SHOW",
                ["name", "setting", "description"],
                [.. listed.Select(each => new[] { each.Name, settings.Show(each), each.Description })]);
        }

        var setting = settings.Find(name) ?? throw SettingRegistry.Unknown(name);
        return StatementResult.OfText("SHOW", [setting.Name], [[settings.Show(setting)]]);
    }
}

internal sealed class AlterSystemCommand : ActionCommand<AlterSystem>
{
    /// <summary>One lock for all settings, so that two changes cannot both add the same one.</summary>
    private static readonly LockTag AllSettings = new(LockSpace.Name, DatabaseOid: 0, Key: 0);

    protected override CommandTraits Traits(AlterSystem statement) =>
        new("ALTER SYSTEM") { Writes = false, StandsAloneAs = "ALTER SYSTEM" };

    protected override async ValueTask ExecuteAsync(AlterSystem statement, ISession session)
    {
        if (!session.CurrentRole.IsSuperuser)
        {
            throw new SqlException(SqlState.InsufficientPrivilege, "permission denied to perform ALTER SYSTEM");
        }

        var change = statement.Setting;
        var setting = change.Kind == SetKind.ResetAll
            ? null
            : SettingRegistry.Find(change.Name) ?? throw SettingRegistry.Unknown(change.Name);
        if (setting is { Context: SettingContext.Internal } or { IsIdentity: true } or { StartsAs: not null })
        {
            throw new SqlException(SqlState.CantChangeRuntimeParam, $"parameter \"{setting.Name}\" cannot be changed");
        }

        var transaction = session.Transaction;
        await transaction.LockAsync(AllSettings, LockMode.Exclusive, wait: true, session.Cancellation);
        foreach (var stored in transaction.Cluster.All<SystemSettingDef>().Where(stored => setting is null || stored.Name == setting.Name))
        {
            transaction.Remove(stored);
        }

        if (setting is not null && SetCommand.TextOf(change, setting, session) is { } text)
        {
            var value = setting.Print(setting.Parse(text, setting.Default));
            transaction.Put(new SystemSettingDef { Oid = await transaction.NewOidAsync(), Name = setting.Name, Value = value });
        }
    }
}

internal sealed class SetTransactionCommand : ActionCommand<SetTransaction>
{
    protected override CommandTraits Traits(SetTransaction statement) => new("SET") { Writes = false };

    protected override ValueTask ExecuteAsync(SetTransaction statement, ISession session)
    {
        if (!statement.ForSession)
        {
            session.WarnOutsideBlock("SET TRANSACTION");
        }

        foreach (var mode in statement.Modes)
        {
            var setting = SettingRegistry.Find(mode.Name)!;
            session.Settings.Set(statement.ForSession ? setting.StartsAs! : setting, mode.Value, SettingScope.Session);
        }

        return default;
    }
}

internal sealed class SetConstraintsCommand : ActionCommand<SetConstraints>
{
    protected override CommandTraits Traits(SetConstraints statement) => new("SET CONSTRAINTS") { Writes = false };

    protected override async ValueTask ExecuteAsync(SetConstraints statement, ISession session)
    {
        session.WarnOutsideBlock("SET CONSTRAINTS");
        await session.Deferred.SetConstraintsAsync(session, statement);
    }
}
