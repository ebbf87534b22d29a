using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Copies to a new table what a LIKE clause asks for.</summary>
internal sealed class TableLikeness(ISession session, Relation model, LikeParts parts)
{
    private IndexDef[] CopiedIndexes => parts.HasFlag(LikeParts.Indexes) && model is TableDef table ? table.Indexes : [];

    public static async ValueTask<TableLikeness> OfAsync(ISession session, LikeTable like)
    {
        var model = await Names.LockRelationAsync(session, like.Table, LockMode.AccessShare);
        if (model is IndexDef or SequenceDef)
        {
            throw new SqlException(SqlState.WrongObjectType, $"relation \"{like.Table.Name}\" is invalid in LIKE clause")
                .At(like.Table.Position);
        }

        session.Require(model is TypeDef ? Privileges.Usage : Privileges.Select, model);
        return new TableLikeness(session, model, like.Including);
    }

    public IEnumerable<ColumnDef> Columns() => model.Columns.Where(column => !column.IsDropped).Select(column =>
        new ColumnDef(column.Name, column.Type, column.Modifier)
        {
            NotNull = column.NotNull,
            Collation = column.Collation,
            IsMinMax = column.IsMinMax,
            Comment = Commented(column.Comment),
        });

    public IEnumerable<string> PrimaryKey() =>
        CopiedIndexes.Where(index => index.Constraint == IndexConstraint.PrimaryKey)
            .SelectMany(index => index.Columns[..index.Parts.Length]).Select(column => column.Name);

    /// <summary>The table with the model's defaults, generation expressions and identities.</summary>
    public async ValueTask<TableDef> CopyValuesAsync(TableDef table)
    {
        foreach (var source in model.Columns.Where(column => !column.IsDropped))
        {
            var ordinal = table.FindColumn(source.Name);
            var column = table.Columns[ordinal];
            if (source.Identity != Identity.None && parts.HasFlag(LikeParts.Identity))
            {
                column = await ColumnDefinitions.WithIdentityAsync(session, table, column, source.Identity, OptionsOf(source));
            }
            else if (source.Generated is not null && parts.HasFlag(LikeParts.Generated))
            {
                column = column with { Generated = source.Generated.Translate(model, table), IsVirtual = source.IsVirtual };
            }
            else if (source.Identity == Identity.None && parts.HasFlag(LikeParts.Defaults))
            {
                await session.PinRelationsAsync(RelationDependencies.RelationsIn(source.Default));
                column = column with { Default = source.Default, OnUpdate = source.OnUpdate };
            }

            table = table.WithColumn(ordinal, _ => column);
        }

        return table;
    }

    public async ValueTask CopyConstraintsAsync(int tableOid)
    {
        foreach (var check in parts.HasFlag(LikeParts.Constraints) && model is TableDef source ? source.Checks : [])
        {
            var table = session.Table(tableOid);
            var name = NewNames.ForConstraint(session, table, check.Name, [], "check");
            var copy = new CheckDef(await session.Transaction.NewOidAsync(), name, check.Condition.Translate(model, table));
            session.PutConstraint(tableOid, copy with { NoInherit = check.NoInherit, Comment = Commented(check.Comment) });
        }

        foreach (var index in CopiedIndexes)
        {
            var copy = Indexes.CopyOf(index, model, session.Table(tableOid));
            await new Indexes(session)
                .AddAsync(copy with { Comment = Commented(index.Comment), ConstraintComment = Commented(index.ConstraintComment) });
        }
    }

    private string? Commented(string? comment) => parts.HasFlag(LikeParts.Comments) ? comment : null;

    private SequenceOptions OptionsOf(ColumnDef identity)
    {
        var sequence = session.Catalog.Get<SequenceDef>(identity.SequenceOid);
        return new SequenceOptions(null,
        [
            new("start", $"{sequence.Start}"), new("increment", $"{sequence.Increment}"), new("cache", $"{sequence.Cache}"),
            new("minvalue", $"{sequence.Minimum}"), new("maxvalue", $"{sequence.Maximum}"),
            new("cycle", sequence.Cycles ? "true" : "false"),
        ]);
    }
}
