using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;

namespace Granary.Engine.Binding;

/// <summary>
/// While a view's query is bound, names of functions and types mean what they did to its maker. Otherwise a reader could put a
/// function of its own first on the search path, and be handed the values that the view hides.
/// </summary>
internal readonly struct ViewNames(ISession session, ViewDef? outer) : IDisposable
{
    public static ViewDef? Of(ISession session) => session.State<Current>().View;

    /// <summary>With no view, names are the session's again.</summary>
    public static ViewNames Enter(ISession session, ViewDef? view)
    {
        var names = new ViewNames(session, Of(session));
        session.State<Current>().View = view is { SearchPath: not null } ? view : null;
        return names;
    }

    public void Dispose() => session.State<Current>().View = outer;

    private sealed class Current
    {
        public ViewDef? View { get; set; }
    }
}
