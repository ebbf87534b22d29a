using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Gateway.Sessions;

namespace Granary.Gateway.Wire;

/// <summary>
/// The queries that a connection has parsed lately. Most drivers send Parse for each execution, and this spares them the grammar
/// and the planner. It is emptied when the catalog or a setting changes, since a text might then have other types.
/// </summary>
internal sealed class ParseCache(Session session)
{
    private const int MaxEntries = 128;
    private const int MaxTextLength = 4096;

    private readonly Dictionary<string, (int[] Oids, PreparedStatement Statement)> _byText = [];
    private Catalog? _catalog;
    private long _settings;

    public PreparedStatement? Find(string text, int[] oids)
    {
        if (session.Block.State == BlockState.Failed)
        {
            return null;
        }

        if (!ReferenceEquals(_catalog, session.Transaction.Catalog) || _settings != session.Settings.Version || _byText.Count > MaxEntries)
        {
            _byText.Clear();
            (_catalog, _settings) = (session.Transaction.Catalog, session.Settings.Version);
        }

        return _byText.TryGetValue(text, out var known) && known.Oids.AsSpan().SequenceEqual(oids) ? known.Statement : null;
    }

    public void Add(int[] oids, PreparedStatement prepared)
    {
        if (prepared is { IsReusable: true, Text.Length: <= MaxTextLength })
        {
            _byText[prepared.Text] = (oids, prepared);
        }
    }
}
