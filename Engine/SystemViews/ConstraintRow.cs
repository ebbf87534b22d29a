using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;

namespace Granary.Engine.SystemViews;

/// <summary>A constraint of a table or a domain, whether it is stored as an index or not.</summary>
internal sealed record ConstraintRow(Relation Holder, IndexDef? Index, ConstraintDef? Other)
{
    private static readonly ConditionalWeakTable<Catalog, Dictionary<int, ConstraintRow>> Known = [];

    public int Oid => Index?.Oid ?? Other!.Oid;

    public string Name => Index?.Name ?? Other!.Name;

    public (int, string)? Place => (Holder.SchemaOid, Name);

    public char Letter => Index is null ? Key is null ? 'c' : 'f' : Index.Constraint == IndexConstraint.PrimaryKey ? 'p' : 'u';

    public ForeignKeyDef? Key => Other as ForeignKeyDef;

    public CheckDef? Check => Other as CheckDef;

    public Deferral Deferral => Index?.Deferral ?? Key?.Deferral ?? Deferral.NotDeferrable;

    public int Parent => Index?.ParentIndexOid ?? Other!.InheritedFrom;

    public int[] Ordinals => Key?.Columns ?? (Index is null
        ? [.. Check!.Condition.ColumnIds().Where(id => id >= 0)]
        : [.. Index.Parts.SelectMany(part => part.Expression is ColumnRef column ? [column.Id] : Array.Empty<int>())]);

    public static IEnumerable<ConstraintRow> AllIn(Catalog catalog) => ByOid(catalog).Values;

    public static ConstraintRow? Find(Catalog catalog, int oid) => ByOid(catalog).GetValueOrDefault(oid);

    private static Dictionary<int, ConstraintRow> ByOid(Catalog catalog) =>
        Known.GetValue(catalog, static found => found.All<Relation>().SelectMany(Of).ToDictionary(row => row.Oid));

    private static IEnumerable<ConstraintRow> Of(Relation relation) => relation switch
    {
        TableDef table => table.Indexes.Where(index => index.Constraint != IndexConstraint.None)
            .Select(index => new ConstraintRow(table, index, null))
            .Concat(table.Constraints().Select(constraint => new ConstraintRow(table, null, constraint))),
        TypeDef { Shape: DomainShape domain } => domain.Checks.Select(check => new ConstraintRow(relation, null, check)),
        _ => [],
    };
}
