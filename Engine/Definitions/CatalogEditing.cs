using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;

namespace Granary.Engine.Definitions;

/// <summary>
/// Reading and changing the catalogs of a session's transaction. Both are read afresh each time, since a lock may renew them.
/// </summary>
internal static class CatalogEditing
{
    extension(ISession session)
    {
        public Catalog Catalog => session.Transaction.Catalog;

        public Catalog Cluster => session.Transaction.Cluster;

        public ObjectNames Speller => new(session);

        public TableDef Table(int oid) => session.Catalog.Get<TableDef>(oid);

        public T Put<T>(T changed)
            where T : CatalogObject
        {
            changed = (T)DefinitionRights.Settle(session, changed);
            session.Transaction.Put(changed);
            return changed;
        }

        public TableDef ChangeTable(int oid, Func<TableDef, TableDef> change) => session.Put(change(session.Table(oid)));

        public void PutIndex(IndexDef index) =>
            session.ChangeTable(index.TableOid, table =>
                table with { Indexes = Upsert(table.Indexes, index, old => old.Oid == index.Oid) });

        public void PutConstraint(int tableOid, ConstraintDef constraint) =>
            session.ChangeTable(tableOid, table => constraint is CheckDef check
                ? table with { Checks = Upsert(table.Checks, check, old => old.Oid == check.Oid) }
                : table with { ForeignKeys = Upsert(table.ForeignKeys, (ForeignKeyDef)constraint, old => old.Oid == constraint.Oid) });

        /// <summary>Says that IF EXISTS or IF NOT EXISTS has passed over an error; without that clause, throws it.</summary>
        public void SkipOrThrow(bool skips, SqlException error)
        {
            var isDuplicate = error.Message.EndsWith("already exists", StringComparison.Ordinal);
            session.Notice(
                "NOTICE", isDuplicate ? error.State : SqlState.SuccessfulCompletion, skips ? $"{error.Message}, skipping" : throw error);
        }
    }

    public static T WithColumn<T>(this T relation, int ordinal, Func<ColumnDef, ColumnDef> change)
        where T : Relation =>
        relation with { Columns = [.. relation.Columns.Select((column, i) => i == ordinal ? change(column) : column)] };

    /// <summary>The ordinal of a column; the error says where it was named, as in " named in key".</summary>
    public static int GetColumn(this Relation relation, string name, string where = "") => relation.FindColumn(name) is >= 0 and var ordinal
        ? ordinal
        : throw new SqlException(SqlState.UndefinedColumn, $"column \"{name}\"{where} does not exist");

    public static int GetOwnColumn(this Relation relation, string name) =>
        relation.FindColumn(name) is >= 0 and var ordinal ? ordinal : throw relation.MissingColumn(name);

    public static SqlException MissingColumn(this Relation relation, string name) => relation is TableDef && name == "tableoid"
        ? new(SqlState.FeatureNotSupported, $"cannot alter system column \"{name}\"")
        : new(SqlState.UndefinedColumn, $"column \"{name}\" of relation \"{relation.Name}\" does not exist");

    public static ColumnRef Read(this Relation relation, int ordinal) =>
        new(ordinal, relation.Columns[ordinal].Type) { Modifier = relation.Columns[ordinal].Modifier };

    /// <summary>A column's value, which for a virtual one is its expression.</summary>
    public static Expr ValueOf(this Relation relation, int ordinal) =>
        relation.Columns[ordinal].IsVirtual ? relation.Columns[ordinal].Generated! : relation.Read(ordinal);

    /// <summary>An expression over one table's columns, over another's of the same names.</summary>
    public static Expr Translate(this Expr expr, Relation from, Relation to) =>
        expr.Substitute(id => to.Read(to.FindColumn(from.Columns[id].Name)));

    public static int[] Translate(this int[] ordinals, Relation from, Relation to) =>
        Array.ConvertAll(ordinals, ordinal => to.FindColumn(from.Columns[ordinal].Name));

    public static IEnumerable<ConstraintDef> Constraints(this TableDef table) => table.Checks.Concat<ConstraintDef>(table.ForeignKeys);

    public static IndexDef? FindKey(this TableDef table, string name) =>
        Array.Find(table.Indexes, index => index.Constraint != IndexConstraint.None && index.Name == name);

    public static ConstraintDef? FindConstraint(this TableDef table, string name) =>
        table.Constraints().FirstOrDefault(found => found.Name == name);

    private static T[] Upsert<T>(T[] items, T item, Predicate<T> isOld) =>
        Array.Exists(items, isOld) ? Array.ConvertAll(items, old => isOld(old) ? item : old) : [.. items, item];
}
