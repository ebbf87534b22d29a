using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Sql.Syntax;

namespace Granary.Engine.Commands;

internal sealed class DiscardCommand : ActionCommand<Discard>
{
    protected override CommandTraits Traits(Discard statement) => new(statement.Target switch
    {
        DiscardTarget.All => "DISCARD ALL",
        DiscardTarget.Plans => "DISCARD PLANS",
        DiscardTarget.Sequences => "DISCARD SEQUENCES",
        _ => "DISCARD TEMP",
    })
    {
        Writes = false,
        StandsAloneAs = statement.Target == DiscardTarget.All ? "DISCARD ALL" : null,
    };

    protected override async ValueTask ExecuteAsync(Discard statement, ISession session)
    {
        if (statement.Target == DiscardTarget.All)
        {
            session.Settings.Restore(SettingsMark.Nothing);
            await session.Database.UnlockAllForSessionAsync();
        }

        await session.DiscardAsync(statement.Target);
    }
}
