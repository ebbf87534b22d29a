using Granary.Engine.Catalogs;
using Granary.Grains.Interfaces.Cluster;

namespace Granary.Gateway.Transactions;

/// <summary>A transaction's changes to one catalog, laid over whichever committed version is newest.</summary>
internal sealed class CatalogDraft(CatalogSlot committed)
{
    private readonly List<(int Savepoint, CatalogStep Step)> _steps = [];
    private Catalog? _base;
    private Catalog? _changed;

    public Catalog Current
    {
        get
        {
            var newest = committed.Current;
            if (!ReferenceEquals(_base, newest))
            {
                (_changed, _base) = (ToChange()?.ApplyTo(newest) ?? newest, newest);
            }

            return _changed!;
        }
    }

    /// <summary>The last step for each object; null if there is none.</summary>
    public CatalogChange? ToChange() =>
        _steps.Count == 0
            ? null
            : new CatalogChange([.. _steps.Select(entry => entry.Step).Reverse().DistinctBy(step => step.Oid).Reverse()]);

    public void Add(CatalogStep step, int savepoint)
    {
        _changed = step.ApplyTo(Current);
        _steps.Add((savepoint, step));
    }

    public void RollBackTo(int savepoint)
    {
        if (_steps.RemoveAll(entry => entry.Savepoint >= savepoint) > 0)
        {
            _base = null;
        }
    }
}
