using Granary.Engine.Catalogs;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Plans;
using Granary.Engine.Transactions;

namespace Granary.Engine.Writing;

/// <summary>Rows of a table that are to be removed: where each is and, if anything needs them, their values.</summary>
internal sealed record StoredRows(RowPlace[] Places, RowAddresses Addresses, Batch? Values)
{
    public int Count => Places.Length;

    /// <summary>The rows for each place, in one order for all transactions, so that they seldom deadlock.</summary>
    public IEnumerable<(RowPlace Place, int[] Rows)> ByPlace() => Count == 1 || !Places.AsSpan().ContainsAnyExcept(Places[0])
        ? [(Places[0], Selections.Range(0, Count))]
        : Enumerable.Range(0, Count).GroupBy(row => Places[row]).OrderBy(group => (group.Key.Shard, group.Key.TableOid))
            .Select(group => (group.Key, group.ToArray()));

    public RowAddresses AddressesOf(int[] rows) =>
        rows.Length == Count ? Addresses : new(Selections.Pick(Addresses.Ids, rows), Selections.Pick(Addresses.Locators, rows));
}

/// <summary>Reads stored rows out of an operator's input.</summary>
internal sealed class RowReader(RowSource source, int[] layout)
{
    private readonly int[] _hidden = Array.ConvertAll(
        [RowBlock.RowId, RowBlock.Locator, ScanColumn.TableOid, ScanColumn.Segment], ordinal => Array.IndexOf(layout, source[ordinal].Id));

    public TableDef Table => source.Table;

    /// <summary>The input's position for each of the source's ordinals.</summary>
    public (int Ordinal, int Position)[] Columns { get; } =
        Array.ConvertAll(source.Columns, column => (column.Ordinal, Array.IndexOf(layout, column.Column.Id)));

    public Column Ids(Batch input) => input.Columns[_hidden[0]];

    public StoredRows Read(Batch input, Catalog catalog)
    {
        var (ids, locators) = (input.Columns[_hidden[0]].As<long>().Span.ToArray(), input.Columns[_hidden[1]].As<long>().Span.ToArray());
        var (leaves, segments) = (input.Columns[_hidden[2]].As<long>().Values, input.Columns[_hidden[3]].As<int>().Values);
        var places = new RowPlace[input.Count];
        var leaf = Table;
        for (var row = 0; row < places.Length; row++)
        {
            // A replicated row may have been read from any copy, but it is locked in the first.
            leaf = leaf.Oid == leaves[row] ? leaf : catalog.Get<TableDef>((int)leaves[row]);
            places[row] = new RowPlace(leaf.Oid,
                leaf.Distribution.Kind == DistributionKind.Replicated ? leaf.Distribution.Shards[0] : segments[row] + 1);
            locators[row] = places[row].Shard == segments[row] + 1 ? locators[row] : 0;
        }

        var values = Array.ConvertAll(Table.Columns, _ => (Column?)null);
        foreach (var (ordinal, position) in Columns.AsSpan())
        {
            if (ordinal >= 0)
            {
                values[ordinal] = input.Columns[position];
            }
        }

        for (var i = 0; i < values.Length; i++)
        {
            values[i] ??= Column.Repeat(Table.Columns[i].Type.Physical, null, input.Count);
        }

        return new StoredRows(places, new RowAddresses(ids, locators), new Batch(values!, input.Count));
    }
}
