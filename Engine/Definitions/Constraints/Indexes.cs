using Granary.Engine.Catalogs;
using Granary.Engine.Execution;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Sessions;
using Granary.Engine.Writing;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Adds indexes to locked tables and their partitions. It remembers those that it made, in order to fill them.</summary>
internal sealed class Indexes(ISession session)
{
    public const int MostParts = 32;

    private readonly List<int> _unfilled = [];

    public static SqlException NoOrder(SqlType type, string method) =>
        new(SqlState.UndefinedObject, $"data type {type} has no default operator class for access method \"{method}\"");

    /// <summary>Checks a key's type, collation and operator class. The classes that are accepted all order as the type does.</summary>
    public static void CheckElement(IndexElement key, SqlType type, string method)
    {
        if (key.Collation is not null
            && CollatedType.Of(type, ColumnDefinitions.CollationOf(key.Collation, type)).Collation != type.Collation)
        {
            throw SqlException.NotSupported("a key whose collation is not that of its column");
        }

        if (!type.IsComparable || (method == "gin" && type.Element is null && type.Name != "jsonb"))
        {
            throw NoOrder(type, method);
        }

        string[] stems = type.Element is not null ? ["array"] : type.Category switch
        {
            'S' => ["text", "varchar", "bpchar", "name"],
            'E' => ["enum"],
            'I' => ["inet", "cidr"],
            _ => [type.Base.Name],
        };
        string[] endings = ["_ops", "_pattern_ops", "_minmax_ops", "_path_ops"];
        if (key.OperatorClass is { Name: var name } && !stems.Any(stem => endings.Any(ending => stem + ending == name)))
        {
            throw new SqlException(
                SqlState.UndefinedObject, $"operator class \"{name}\" does not exist for access method \"{method}\" and type {type}");
        }
    }

    public static void RequireOnePrimaryKey(TableDef table, IndexDef added)
    {
        if (added.Constraint == IndexConstraint.PrimaryKey && table.Indexes.Any(index => index.Constraint == IndexConstraint.PrimaryKey))
        {
            throw new SqlException(SqlState.InvalidTableDefinition, $"multiple primary keys for table \"{table.Name}\" are not allowed");
        }
    }

    /// <summary>The same index for another table, yet to be named.</summary>
    public static IndexDef CopyOf(IndexDef index, Relation from, TableDef to) => index with
    {
        Name = "",
        TableOid = to.Oid,
        SchemaOid = to.SchemaOid,
        ParentIndexOid = 0,
        IsValid = true,
        Comment = null,
        ConstraintComment = null,
        Parts = Array.ConvertAll(index.Parts, part => part with { Expression = part.Expression.Translate(from, to) }),
        Included = index.Included.Translate(from, to),
        Predicate = index.Predicate?.Translate(from, to),
    };

    /// <summary>Whether a partition's own index can serve as its share of one, given as <see cref="CopyOf"/> that.</summary>
    public static bool CanServe(IndexDef own, IndexDef wanted) =>
        (own.Method, own.IsUnique, own.NullsNotDistinct, own.Deferral)
            == (wanted.Method, wanted.IsUnique, wanted.NullsNotDistinct, wanted.Deferral)
        && (wanted.Constraint == IndexConstraint.None || own.Constraint != IndexConstraint.None)
        && own.Options.IsOn("uniquemode") == wanted.Options.IsOn("uniquemode")
        && own.Included.SequenceEqual(wanted.Included) && own.Parts.Length == wanted.Parts.Length
        && own.Parts.Zip(wanted.Parts).All(pair =>
            pair.First.Order == pair.Second.Order && pair.First.Expression.SameAs(pair.Second.Expression))
        && (own.Predicate ?? Constant.True).SameAs(wanted.Predicate ?? Constant.True);

    /// <summary>With <paramref name="only"/>, the partitions get no shares, and the index is invalid until each has attached one.</summary>
    public async ValueTask<IndexDef> AddAsync(IndexDef index, bool only = false)
    {
        var table = session.Table(index.TableOid);
        var partitions = session.Catalog.PartitionsOf(table).ToArray();
        RequireOnePrimaryKey(table, index);
        int[] key = [.. index.Parts.TakeWhile(part => part.Expression is ColumnRef)
            .Select(part => ((ColumnRef)part.Expression).Id).Distinct()];
        var isPlain = key.Length == index.Parts.Length && index is { IsUnique: false, Predicate: null };
        var sorts = index.Method == "mars2_btree" && table.Layout.Engine == TableEngine.Mars2 && !table.IsUniqueMode()
            && !table.Indexes.Any(other => other.Method == index.Method);
        if (index.Options.IsOn("uniquemode") && !(sorts && isPlain))
        {
            throw new SqlException(
                SqlState.InvalidTableDefinition, "uniquemode needs the first mars2_btree index of a MARS2 table, on plain columns");
        }

        session.PutIndex(index = index with
        {
            IsSparse = isPlain && (sorts || index.Method is "brin" or "mars3_brin")
                && Array.TrueForAll(key, ordinal => table.Columns[ordinal].Type.HasPhysicalOrder),
            Oid = await session.Transaction.NewOidAsync(),
            Name = await NameAsync(table, index),
            IsTemporary = table.IsTemporary,
            IsValid = index.IsValid && !(only && partitions.Length > 0),
        });
        _unfilled.Add(index.Oid);
        if (sorts)
        {
            session.ChangeTable(table.Oid,
                sorted => UniqueMode.Check(session, sorted with { Layout = sorted.Layout with { SortKey = key } }));
        }

        foreach (var partition in only ? [] : partitions)
        {
            await ShareAsync(index, partition.Oid, index.IsValid);
        }

        return index;
    }

    /// <summary>Gives a partition its share of its parent's index: an equal one that it has, or a copy.</summary>
    public async ValueTask ShareAsync(IndexDef index, int partitionOid, bool isValid = true)
    {
        var partition = session.Table(partitionOid);
        var wanted = CopyOf(index, session.Table(index.TableOid), partition);
        if (Array.Find(partition.Indexes, own => own is { ParentIndexOid: 0, IsValid: true } && CanServe(own, wanted)) is { } equal)
        {
            session.PutIndex(equal with { ParentIndexOid = index.Oid });
        }
        else
        {
            await AddAsync(wanted with { ParentIndexOid = index.Oid, IsValid = isValid });
        }
    }

    /// <summary>The indexes that it has made and that still exist.</summary>
    public IEnumerable<IndexDef> Made() => _unfilled.Select(oid => session.Catalog.Find<IndexDef>(oid)).OfType<IndexDef>();

    public async ValueTask FillAsync()
    {
        foreach (var index in Made())
        {
            await FillAsync(index);
        }
    }

    public async ValueTask FillAsync(IndexDef index)
    {
        var table = session.Table(index.TableOid);
        if (index.Options.IsOn("uniquemode"))
        {
            await session.LockTreeAsync(table, Transactions.LockMode.AccessExclusive);
            await TableRewrite.RunAsync(session, [table]);
        }

        foreach (var shard in table.Partitioning is null && !index.IsSparse ? table.Distribution.Shards : [])
        {
            await session.Transaction.BuildIndexAsync(shard, table, index, session.Cancellation);
        }
    }

    /// <summary>The lowest index, from a partition's share up, within which any equal keys must lie.</summary>
    public IndexDef ScopeOf(IndexDef share)
    {
        var scope = share;
        for (var index = share; session.Catalog.Find<IndexDef>(index.ParentIndexOid) is { } above; index = above)
        {
            scope = session.Table(above.TableOid).Partitioning!.Keys.All(key => above.Parts.Any(part => part.Expression.SameAs(key)))
                ? scope
                : above;
        }

        return scope;
    }

    /// <summary>Fails if the index is unique and its table, over all partitions and shards, has a key twice.</summary>
    public async ValueTask CheckUniqueAsync(IndexDef index)
    {
        var (table, keys) = (session.Table(index.TableOid), Array.ConvertAll(index.Parts, part => part.Expression));
        var counted = Conditions.All([index.Predicate, .. index.NullsNotDistinct ? [] : keys.Select(key => new Not(new IsNull(key)))]);
        if (index.IsUnique && await TableRows.FindRepeatedAsync(session, table, keys, counted) is { } repeated)
        {
            var parts = keys.Select((key, i) => (index.Columns[i].Name, key.Type, repeated.Columns[i].GetValue(0)));
            throw new SqlException(SqlState.UniqueViolation, $"could not create unique index \"{index.Name}\"")
            {
                Detail = $"{Violations.Key([.. parts], new RunContext(session, default, []))} is duplicated.",
                Table = table.Name,
                Constraint = index.Name,
            };
        }
    }

    private async ValueTask<string> NameAsync(TableDef table, IndexDef index)
    {
        if (index.Name.Length == 0)
        {
            var label = index.Constraint switch { IndexConstraint.PrimaryKey => "pkey", IndexConstraint.Unique => "key", _ => "idx" };
            return await NewNames.ChooseForRelationAsync(
                session, table, label == "pkey" ? [] : index.Columns.Select(column => column.Name), label);
        }

        await NewNames.ClaimAsync(session, table.SchemaOid, index.Name);
        return index.Constraint == IndexConstraint.None ? index.Name : NewNames.ForConstraint(session, table, index.Name, [], "key");
    }
}
