using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Queries;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.SystemViews;

/// <summary>Prints the statements that make a table again, with its indexes and partitions.</summary>
internal sealed class ShowCreateTableCommand : Command<ShowCreateTable>
{
    private static readonly string[] Headings = ["Table", "Create Table"];

    private static readonly Dictionary<SqlType, string> Serials =
        new() { [BuiltinTypes.SmallInt] = "smallserial", [BuiltinTypes.Integer] = "serial", [BuiltinTypes.BigInt] = "bigserial" };

    protected override CommandTraits Traits(ShowCreateTable statement) => new("SHOW") { Writes = false };

    protected override ValueTask<ResultColumn[]?> ColumnsAsync(ShowCreateTable statement, ISession session) =>
        new(StatementResult.TextColumns(Headings));

    protected override async ValueTask<StatementResult> RunAsync(ShowCreateTable statement, ISession session, ParameterValues parameters)
    {
        var table = (await Names.LockRelationAsync(session, statement.Table, LockMode.AccessShare)).As<TableDef>(ObjectKind.Table);
        var tree = session.Catalog.TreeOf(table).ToArray();

        // Indexes come last, so that those of a parent reach all its partitions.
        var statements = tree.Select(member => Create(session, member)).Concat(tree.SelectMany(member => Additions(session, member)));
        return StatementResult.OfText("SHOW", Headings, [[table.Name, string.Join('\n', statements.Select(text => text + ";"))]]);
    }

    private static string Create(ISession session, TableDef table)
    {
        var (printer, parent) = (new DefinitionPrinter(session, table, isPretty: true), session.Catalog.Find<TableDef>(table.ParentOid));
        string[] elements =
        [
            .. table.LiveOrdinals().Where(_ => parent is null).Select(ordinal => Column(session, table, ordinal)),
            .. table.Indexes.Where(index => index is { Constraint: not IndexConstraint.None, ParentIndexOid: 0 })
                .Select(index => $"CONSTRAINT {Identifiers.Quote(index.Name)} {printer.KeyConstraint(index)}"),
            .. table.Constraints().Where(constraint => constraint is { InheritedFrom: 0, IsValid: true })
                .Select(constraint => Named(printer, constraint)),
        ];
        var namesShard = table.Distribution.Kind == DistributionKind.Single
            && (table.Partitioning is null || table.Options.ValueOf("shard") is not null);
        var options = TableOptions.Shown(session, table).Where(option => option.Name != "shard")
            .Select(option => $"{option.Name}={Literals.Quote(option.Value)}")
            .Concat(namesShard ? [$"shard={table.Distribution.Shards[0]}"] : []).ToArray();
        return $"CREATE {(table.IsTemporary ? "TEMPORARY " : table.IsUnlogged ? "UNLOGGED " : "")}TABLE {session.Speller.Spell(table)}"
            + (parent is null ? "" : $" PARTITION OF {session.Speller.Spell(parent)}")
            + (parent is not null && elements.Length == 0 ? "" : $" (\n    {string.Join(",\n    ", elements)}\n)")
            + (parent is null ? "" : $" {printer.Bound()}")
            + (printer.PartitionKey() is { } key ? $" PARTITION BY {key}" : "")
            + $" USING {TableOptions.EngineNames[table.Layout.Engine]}"
            + (options.Length == 0 ? "" : $" WITH ({string.Join(", ", options)})");
    }

    private static IEnumerable<string> Additions(ISession session, TableDef table)
    {
        var printer = new DefinitionPrinter(session, table, isPretty: true);
        return table.Indexes.Where(index => index is { Constraint: IndexConstraint.None, ParentIndexOid: 0 })
            .Select(index => printer.Index(index, only: !index.IsValid))
            .Concat(table.Constraints().Where(constraint => constraint is { InheritedFrom: 0, IsValid: false })
                .Select(constraint => $"ALTER TABLE {session.Speller.Spell(table)} ADD {Named(printer, constraint)}"));
    }

    private static string Named(DefinitionPrinter printer, ConstraintDef constraint) =>
        $"CONSTRAINT {Identifiers.Quote(constraint.Name)} {printer.Constraint(constraint)}";

    private static string Column(ISession session, TableDef table, int ordinal)
    {
        var (column, printer) = (table.Columns[ordinal], new DefinitionPrinter(session, table, isPretty: false));
        var sequence = session.Catalog.All<SequenceDef>().FirstOrDefault(own => own.TableOid == table.Oid && own.ColumnOrdinal == ordinal);
        var isSerial = sequence is not null && column.Identity == Identity.None && Serials.ContainsKey(column.Type)
            && RelationDependencies.RelationsIn(column.Default).Contains(sequence.Oid);
        var source = column switch
        {
            _ when isSerial => "",
            { Identity: Identity.AutoIncrement } => " AUTO_INCREMENT",
            { Identity: not Identity.None } => $" GENERATED {(column.Identity == Identity.Always ? "ALWAYS" : "BY DEFAULT")} AS IDENTITY "
                + Counting(session.Catalog.Get<SequenceDef>(column.SequenceOid)),
            { Generated: not null } => $" GENERATED ALWAYS AS ({printer.Default(column)}) {(column.IsVirtual ? "VIRTUAL" : "STORED")}",
            { Default: not null } => $" DEFAULT {printer.Default(column)}",
            _ => "",
        };
        return $"{Identifiers.Quote(column.Name)} {(isSerial ? Serials[column.Type] : session.Speller.Spell(column.Type, column.Modifier))}"
            + (column.Collation is { } collation ? $" COLLATE {Identifiers.Quote(collation)}" : "")
            + source
            + (column.OnUpdate is { } value ? $" ON UPDATE {printer.Value(value)}" : "")
            + (column.NotNull ? " NOT NULL" : "")
            + (column.IsMinMax ? " ENCODING (minmax)" : "");
    }

    private static string Counting(SequenceDef sequence) => FormattableString.Invariant(
        $"(START {sequence.Start} INCREMENT {sequence.Increment} MINVALUE {sequence.Minimum} MAXVALUE {sequence.Maximum}")
        + (sequence.Cycles ? " CYCLE)" : ")");
}
