using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Routines;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Sessions;

namespace Granary.Engine.Definitions;

/// <summary>What schemas, extensions and relations consist of, and what each part needs.</summary>
internal sealed class RelationDependencies : IDependencySource
{
    /// <summary>
    /// The oids of the relations that an expression names, as <c>nextval</c> names a sequence, or whose row types it uses.
    /// </summary>
    public static List<int> RelationsIn(Expr? expr)
    {
        var oids = new List<int>();
        expr?.Contains(node =>
        {
            oids.AddRange(node is Constant { Value: long oid } && node.Type == BuiltinTypes.RegClass ? [(int)oid] : RelationsIn(node.Type));
            return false;
        });
        return oids;
    }

    public static int[] RelationsIn(SqlType type) => (type.Element ?? type) is { Kind: 'c' or 'd' or 'e' } row ? [row.Oid] : [];

    public IEnumerable<CatalogItem> ItemsOf(ISession session, Catalog catalog) =>
        catalog.All<CatalogObject>().SelectMany(found => ItemsOf(session, catalog, found));

    private static CatalogItem[] ItemsOf(ISession session, Catalog catalog, CatalogObject found) => found switch
    {
        SchemaDef => [new(new(ObjectClass.Schema, found.Oid), found, () => $"schema {found.Name}", []) { Comment = found.Comment }],
        ExtensionDef { SchemaOid: var schema } =>
        [
            new(new(ObjectClass.Extension, found.Oid), found, () => $"extension {found.Name}", [InSchema(schema)])
            {
                Comment = found.Comment,
            },
        ],
        SequenceDef sequence => [Whole(session, sequence, OwnerOf(catalog, sequence))],
        ViewDef view => [Whole(session, view, SourcesOf(view)), .. ColumnsOf(session, catalog, view)],
        TableDef table =>
        [
            Whole(session, table, table.Materializes is { } view
                ? SourcesOf(view)
                : table.StateOfViewOid != 0 ? Follows(ObjectAddress.OfRelation(table.StateOfViewOid), DependencyKind.Internal)
                : Follows(ObjectAddress.OfRelation(table.ParentOid), DependencyKind.Automatic)),
            .. ColumnsOf(session, catalog, table),
            .. table.Constraints().Select(constraint => ItemOf(session, catalog, table, constraint)),
            .. table.Indexes.SelectMany(index => ItemsOf(session, table, index)),
        ],
        _ => [],
    };

    private static Dependency InSchema(int oid) => new(new ObjectAddress(ObjectClass.Schema, oid));

    private static Dependency[] Follows(ObjectAddress on, DependencyKind kind) => on.Oid == 0 ? [] : [new(on, kind)];

    private static IEnumerable<Dependency> OnColumns(int oid, IEnumerable<int> ordinals, DependencyKind kind) =>
        ordinals.Distinct().Select(ordinal => new Dependency(ObjectAddress.OfColumn(oid, ordinal), kind));

    private static IEnumerable<Dependency> OnRelations(IEnumerable<int> oids) =>
        oids.Distinct().Select(oid => new Dependency(ObjectAddress.OfRelation(oid)));

    private static IEnumerable<Dependency> OnRoutines(Expr? expr) => RoutineDependencies.On(StoredRoutines.CalledBy(expr));

    private static Dependency[] Reads(Relation table, Expr? expr, DependencyKind kind) =>
        [.. OnColumns(table.Oid, expr?.ColumnIds() ?? [], kind), .. OnRelations(RelationsIn(expr)), .. OnRoutines(expr)];

    private static string Describe(ISession session, Relation relation) => $"{relation.KindOf().Noun()} {session.Speller.Spell(relation)}";

    private static CatalogItem Whole(ISession session, Relation relation, IEnumerable<Dependency> needs) =>
        new(ObjectAddress.OfRelation(relation.Oid), relation, () => Describe(session, relation), [InSchema(relation.SchemaOid), .. needs])
        {
            Comment = relation.Comment,
        };

    private static Dependency[] OwnerOf(Catalog catalog, SequenceDef sequence) => Follows(
        ObjectAddress.OfColumn(sequence.TableOid, sequence.ColumnOrdinal),
        Sequences.IsIdentity(catalog, sequence) ? DependencyKind.Internal : DependencyKind.Automatic);

    public static IEnumerable<Dependency> SourcesOf(ViewDef view) => view.Sources
        .SelectMany(source => source.UsedOrdinals.Length == 0
            ? OnRelations([source.Oid])
            : OnColumns(source.Oid, source.UsedOrdinals, DependencyKind.Normal))
        .Concat(OnRelations(view.Columns.SelectMany(column => RelationsIn(column.Type))))
        .Concat(RoutineDependencies.On(view.Routines))
        .Concat(view.GroupingKeys.Select(oid => new Dependency(ObjectAddress.OfConstraint(oid))))
        .Distinct();

    private static IEnumerable<CatalogItem> ColumnsOf(ISession session, Catalog catalog, Relation relation)
    {
        var parent = catalog.Find<TableDef>((relation as TableDef)?.ParentOid ?? 0);
        foreach (var ordinal in relation.LiveOrdinals())
        {
            var (column, address) = (relation.Columns[ordinal], ObjectAddress.OfColumn(relation.Oid, ordinal));
            string Name() => $"column {column.Name} of {Describe(session, relation)}";
            Dependency[] needs =
            [
                new(address.Whole, DependencyKind.Automatic),
                .. parent is null ? [] : OnColumns(parent.Oid, [parent.FindColumn(column.Name)], DependencyKind.Automatic),
                .. OnRelations(RelationsIn(column.Type)),
                .. Reads(relation, column.Generated, DependencyKind.Normal),
            ];
            yield return new CatalogItem(address, relation, Name, needs)
            {
                Cut = table => WithoutColumn(table, ordinal),
                Comment = column.Comment,
            };
            if (relation is TableDef && column is { Default: { } value, Identity: Identity.None })
            {
                needs = [new(address, DependencyKind.Automatic), .. OnRelations(RelationsIn(value)), .. OnRoutines(value)];
                yield return new CatalogItem(
                    address with { Class = ObjectClass.Default }, relation, () => $"default value for {Name()}", needs)
                {
                    Cut = table => table.WithColumn(ordinal, kept => kept with { Default = null }),
                };
            }
        }
    }

    /// <summary>Rows stay where they are, so a table that loses a part of its distribution key is distributed randomly.</summary>
    private static TableDef WithoutColumn(TableDef table, int ordinal) =>
        table.WithColumn(ordinal, column =>
            new ColumnDef($"........pg.dropped.{ordinal + 1}........", column.Type) { IsDropped = true }) with
        {
            Layout = table.Layout with { SortKey = [.. table.Layout.SortKey.Where(part => part != ordinal)] },
            Distribution = table.Distribution.Key.Contains(ordinal)
                ? new Distribution(DistributionKind.Random, table.Distribution.Shards, [], null)
                : table.Distribution,
        };

    private static CatalogItem ItemOf(ISession session, Catalog catalog, TableDef table, ConstraintDef constraint)
    {
        var key = constraint as ForeignKeyDef;
        var parent = catalog.Find<TableDef>(key?.ParentOid ?? 0);
        Dependency[] needs = key is null ? Reads(table, ((CheckDef)constraint).Condition, DependencyKind.Automatic) :
        [
            .. OnColumns(table.Oid, key.Columns, DependencyKind.Automatic),
            .. OnColumns(key.ParentOid, key.ParentColumns, DependencyKind.Normal),
            .. OnRelations(catalog.TreeOf(parent!).Skip(1).Select(partition => partition.Oid).Append(key.ParentIndexOid)),
        ];
        return ConstraintItem(session, table, constraint.Oid, constraint.Name, constraint.InheritedFrom, needs) with
        {
            Partner = parent,
            Comment = constraint.Comment,
            Cut = kept => kept with
            {
                Checks = Array.FindAll(kept.Checks, other => other.Oid != constraint.Oid),
                ForeignKeys = Array.FindAll(kept.ForeignKeys, other => other.Oid != constraint.Oid),
            },
        };
    }

    private static CatalogItem ConstraintItem(ISession session, TableDef table, int oid, string name, int parent, Dependency[] needs) =>
        new(ObjectAddress.OfConstraint(oid), table, () => $"constraint {name} on {Describe(session, table)}",
        [
            new(ObjectAddress.OfRelation(table.Oid), DependencyKind.Automatic),
            .. needs,
            .. Follows(ObjectAddress.OfConstraint(parent), DependencyKind.Internal),
        ]);

    private static IEnumerable<CatalogItem> ItemsOf(ISession session, TableDef table, IndexDef index)
    {
        TableDef Cut(TableDef kept) => kept with { Indexes = Array.FindAll(kept.Indexes, other => other.Oid != index.Oid) };
        Dependency[] needs =
        [
            .. index.Parts.Select(part => part.Expression).Append(index.Predicate).SelectMany(expr =>
                Reads(table, expr, DependencyKind.Automatic)),
            .. OnColumns(table.Oid, index.Included, DependencyKind.Automatic),
        ];
        if (index.Constraint != IndexConstraint.None)
        {
            var constraint = ConstraintItem(session, table, index.Oid, index.Name, index.ParentIndexOid, needs);
            yield return constraint with { Cut = Cut, Comment = index.ConstraintComment };
            needs = [new(ObjectAddress.OfConstraint(index.Oid), DependencyKind.Internal)];
        }

        needs =
        [
            .. Follows(ObjectAddress.OfRelation(index.ParentIndexOid), DependencyKind.Internal),
            .. needs,
            new(ObjectAddress.OfRelation(table.Oid), DependencyKind.Automatic),
        ];
        yield return new CatalogItem(ObjectAddress.OfRelation(index.Oid), table, () => Describe(session, index), needs)
        {
            Cut = Cut,
            Comment = index.Comment,
        };
    }
}
