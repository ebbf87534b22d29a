using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Makes sequences and applies their options.</summary>
internal static class Sequences
{
    public static bool IsIdentity(Catalog catalog, SequenceDef sequence) =>
        catalog.Find<TableDef>(sequence.TableOid)?.Columns[sequence.ColumnOrdinal].SequenceOid == sequence.Oid;

    public static async ValueTask<SequenceDef[]> LockOwnedByAsync(ISession session, Relation table)
    {
        var owned = new List<SequenceDef>();
        foreach (var found in session.Catalog.All<SequenceDef>().Where(sequence => sequence.TableOid == table.Oid))
        {
            if (await session.LockAsync(found, LockMode.ShareRowExclusive) is { } sequence && sequence.TableOid == table.Oid)
            {
                owned.Add(sequence);
            }
        }

        return [.. owned];
    }

    /// <summary>Locks the sequence of an identity column, whose table is locked.</summary>
    public static async ValueTask<SequenceDef> LockOfAsync(ISession session, ColumnDef column) =>
        (await session.LockAsync(session.Catalog.Get<SequenceDef>(column.SequenceOid), LockMode.ShareRowExclusive))!;

    /// <summary>A sequence that is in no catalog yet, with a name that the caller has claimed.</summary>
    public static async ValueTask<SequenceDef> NewAsync(ISession session, string name, int schemaOid, SqlType type, SequenceOptions options)
    {
        var oid = await session.Transaction.NewOidAsync();
        var sequence = new SequenceDef
        {
            Oid = oid,
            Name = name,
            SchemaOid = schemaOid,
            Owner = await session.NewOwnerAsync(),
            IsTemporary = schemaOid == session.TemporarySchemaOid,
            Type = type,
            CounterId = oid,
        };
        return Configure(session, sequence, options, isNew: true);
    }

    /// <summary>The sequence of a serial or identity column.</summary>
    public static async ValueTask<SequenceDef> CreateForAsync(ISession session, TableDef table, int ordinal, SequenceOptions options)
    {
        var column = table.Columns[ordinal];
        if (options.Type is not null)
        {
            throw new SqlException(SqlState.SyntaxError, "conflicting or redundant options").At(options.Type.Name.Position);
        }

        var name = Find(options, "sequence_name")?.Names![^1];
        if (name is not null)
        {
            await NewNames.ClaimAsync(session, table.SchemaOid, name);
        }

        name ??= await NewNames.ChooseForRelationAsync(session, table, [column.Name], "seq");
        var sequence = await NewAsync(session, name, table.SchemaOid, RequireInteger(column.Type, "identity column"), options);
        return session.Put(sequence with { Owner = table.Owner, TableOid = table.Oid, ColumnOrdinal = ordinal });
    }

    /// <summary>The call of <c>nextval</c> that is a column's default.</summary>
    public static Expr NextValue(ISession session, int sequenceOid, SqlType type, bool isIdentity = false)
    {
        var function = FunctionRegistry.Builtin.Find(isIdentity ? SequenceFunctions.NextIdentity : "nextval")[0];
        var call = new Call(function, [new Constant((long)sequenceOid, BuiltinTypes.RegClass)], function.Result);
        return ExpressionBinding.TryCoerce(session, call, type, SqlType.NoModifier, CastContext.Assignment)!;
    }

    /// <summary>
    /// Changes a locked sequence. It takes a new counter at the old one's place, so that a rollback finds the old one as it was.
    /// </summary>
    public static async ValueTask<SequenceDef> AlterAsync(ISession session, SequenceDef sequence, SequenceOptions options)
    {
        if (options.Type is null && options.Items.All(option => option.Name is "owned_by" or "generated"))
        {
            return sequence;
        }

        var (last, isCalled) = await session.Database.ReadSequenceAsync(sequence);
        var changed = Configure(session, sequence with { First = last }, options, isNew: false);
        changed = session.Put(changed with { CounterId = await session.Transaction.NewOidAsync() });
        if (isCalled && Find(options, "restart") is null)
        {
            await session.Database.SetSequenceAsync(changed, last, isCalled, onlyForward: false);
        }

        return changed;
    }

    /// <summary>Applies OWNED BY, if it is among the options.</summary>
    public static async ValueTask LinkAsync(ISession session, SequenceDef sequence, SequenceOptions options)
    {
        if (Find(options, "owned_by")?.Names is not { } names)
        {
            return;
        }

        var (tableOid, ordinal) = (0, 0);
        if (names is not ["none"])
        {
            var name = names.Count > 1
                ? new QualifiedName(names.ElementAtOrDefault(names.Count - 3), names[^2])
                : throw new SqlException(SqlState.SyntaxError, "invalid OWNED BY option")
                {
                    Hint = "Specify OWNED BY table.column or OWNED BY NONE.",
                };
            var table = await Names.LockRelationAsync(session, name, LockMode.AccessShare);
            if (table is not (TableDef or ViewDef))
            {
                throw new SqlException(SqlState.WrongObjectType, $"sequence cannot be owned by relation \"{table.Name}\"");
            }

            if (table.Owner != sequence.Owner || table.SchemaOid != sequence.SchemaOid)
            {
                var demand = table.Owner != sequence.Owner ? "have same owner" : "be in same schema";
                throw new SqlException(SqlState.ObjectNotInPrerequisiteState, $"sequence must {demand} as table it is linked to");
            }

            (tableOid, ordinal) = (table.Oid, table.GetOwnColumn(names[^1]));
        }

        session.Put(IsIdentity(session.Catalog, sequence)
            ? throw new SqlException(SqlState.FeatureNotSupported, "cannot change ownership of identity sequence")
            : sequence with { TableOid = tableOid, ColumnOrdinal = ordinal });
    }

    public static SqlType RequireInteger(SqlType type, string what) => ExprWalk.IsInteger(type)
        ? type
        : throw new SqlException(SqlState.InvalidParameterValue, $"{what} type must be smallint, integer, or bigint");

    private static Option? Find(SequenceOptions options, string name) => options.Items.FirstOrDefault(option => option.Name == name);

    private static long GreatestOf(SqlType type) => long.MaxValue >> (64 - (8 * type.Length));

    private static SequenceDef Configure(ISession session, SequenceDef old, SequenceOptions options, bool isNew)
    {
        long? Number(string name) =>
            Find(options, name)?.Value is { } text ? (long)BuiltinTypes.BigInt.ParseValue(text, session.Format) : null;
        var type = options.Type is null ? old.Type : RequireInteger(Names.ResolveType(session, options.Type).Type, "sequence");
        var (increment, greatest, oldGreatest) = (Number("increment") ?? old.Increment, GreatestOf(type), GreatestOf(old.Type));

        // A limit that was the old type's own follows the type.
        var maximum = Number("maxvalue") ?? (isNew || Find(options, "maxvalue") is not null ? increment > 0 ? greatest : -1
            : old.Maximum == oldGreatest ? greatest : old.Maximum);
        var minimum = Number("minvalue") ?? (isNew || Find(options, "minvalue") is not null ? increment > 0 ? 1 : ~greatest
            : old.Minimum == ~oldGreatest ? ~greatest : old.Minimum);
        var start = Number("start") ?? (!isNew ? old.Start : increment > 0 ? minimum : maximum);
        var first = Number("restart") ?? (isNew || Find(options, "restart") is not null ? start : old.First);
        var cache = Number("cache") ?? old.Cache;
        string? Outside(string what, long value) => value < minimum ? $"{what} value ({value}) cannot be less than MINVALUE ({minimum})"
            : value > maximum ? $"{what} value ({value}) cannot be greater than MAXVALUE ({maximum})" : null;
        var fault = increment == 0 ? "INCREMENT must not be zero"
            : maximum > greatest || maximum < ~greatest ? $"MAXVALUE ({maximum}) is out of range for sequence data type {type}"
            : minimum > greatest || minimum < ~greatest ? $"MINVALUE ({minimum}) is out of range for sequence data type {type}"
            : minimum >= maximum ? $"MINVALUE ({minimum}) must be less than MAXVALUE ({maximum})"
            : Outside("START", start) ?? Outside("RESTART", first) ?? (cache < 1 ? $"CACHE ({cache}) must be greater than zero" : null);
        return fault is not null ? throw new SqlException(SqlState.InvalidParameterValue, fault) : old with
        {
            Type = type,
            Increment = increment,
            Minimum = minimum,
            Maximum = maximum,
            Start = start,
            First = first,
            Cache = cache,
            Cycles = Find(options, "cycle") is { } cycle ? cycle.Value == "true" : old.Cycles,
        };
    }
}

internal sealed class CreateSequenceCommand : ActionCommand<CreateSequence>
{
    protected override CommandTraits Traits(CreateSequence statement) => new("CREATE SEQUENCE");

    protected override async ValueTask ExecuteAsync(CreateSequence statement, ISession session)
    {
        var schema = await NewNames.SchemaForAsync(session, statement.Name, statement.Persistence);
        if (await NewNames.ClaimAsync(session, schema.Oid, statement.Name.Name, statement.IfNotExists))
        {
            var sequence = await Sequences.NewAsync(session, statement.Name.Name, schema.Oid, BuiltinTypes.BigInt, statement.Options);
            await Sequences.LinkAsync(
                session, session.Put(sequence with { IsUnlogged = statement.Persistence == Persistence.Unlogged }), statement.Options);
        }
    }
}

internal sealed class AlterSequenceCommand : ActionCommand<AlterSequence>
{
    protected override CommandTraits Traits(AlterSequence statement) => new("ALTER SEQUENCE");

    protected override async ValueTask ExecuteAsync(AlterSequence statement, ISession session)
    {
        var found = await Relations.LockToAlterAsync(
            session, ObjectKind.Sequence, statement.Name, statement.IfExists, LockMode.ShareRowExclusive);
        if (found is SequenceDef sequence)
        {
            await Sequences.LinkAsync(session, await Sequences.AlterAsync(session, sequence, statement.Options), statement.Options);
        }
    }
}
