using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Turns a column's syntax into its definition: first its name and type, then, once all columns are known, its values.</summary>
internal static class ColumnDefinitions
{
    private const int MostColumns = 1600;

    private static readonly SequenceOptions NoOptions = new(null, []);

    private static readonly OptionRules Encodings = new() { ["minmax"] = OptionRules.Switch };

    private static readonly Dictionary<string, SqlType> Serials = new()
    {
        ["smallserial"] = BuiltinTypes.SmallInt,
        ["serial2"] = BuiltinTypes.SmallInt,
        ["serial"] = BuiltinTypes.Integer,
        ["serial4"] = BuiltinTypes.Integer,
        ["bigserial"] = BuiltinTypes.BigInt,
        ["serial8"] = BuiltinTypes.BigInt,
    };

    public static async ValueTask<ColumnDef> DeclareAsync(ISession session, ColumnDefinition syntax)
    {
        var (type, modifier) = SerialOf(syntax) is { } serial ? (serial, SqlType.NoModifier) : Names.ResolveType(session, syntax.Type!);
        if (syntax.Type!.IsSetOf)
        {
            throw new SqlException(SqlState.InvalidTableDefinition, $"column \"{syntax.Name}\" cannot be declared SETOF");
        }

        if (syntax.Compression is not (null or "default" or "pglz" or "lz4"))
        {
            throw new SqlException(SqlState.InvalidParameterValue, $"invalid compression method \"{syntax.Compression}\"");
        }

        await session.PinRelationsAsync(RelationDependencies.RelationsIn(type));
        return new ColumnDef(syntax.Name, type, modifier)
        {
            Collation = CollationOf(syntax.Collation, type),
            Type = CollatedType.Of(type, syntax.Collation?.Name),
            IsMinMax = Encodings.Check(syntax.Encoding).IsOn("minmax"),
        };
    }

    /// <summary>Checks the names and types of all a relation's columns.</summary>
    public static void Check(ColumnDef[] columns, bool isStored = true)
    {
        if (columns.Length > MostColumns)
        {
            throw new SqlException(SqlState.TooManyColumns, $"tables can have at most {MostColumns} columns");
        }

        var names = new HashSet<string>();
        foreach (var column in columns)
        {
            var refusal = !names.Add(column.Name)
                ? new SqlException(SqlState.DuplicateColumn, $"column \"{column.Name}\" specified more than once")
                : isStored && column.Name is "tableoid"
                    ? new SqlException(SqlState.DuplicateColumn, $"column name \"{column.Name}\" conflicts with a system column name")
                : (column.Type.Element ?? column.Type).Kind == 'p'
                    ? new SqlException(SqlState.InvalidTableDefinition, $"column \"{column.Name}\" has pseudo-type {column.Type}")
                : null;
            if (refusal is not null)
            {
                throw refusal;
            }
        }
    }

    public static string? CollationOf(QualifiedName? collation, SqlType type) => collation is null ? null
        : (type.Element ?? type).Category != 'S'
            ? throw new SqlException(SqlState.DatatypeMismatch, $"collations are not supported by type {type}").At(collation.Position)
        : collation.Name == "default" ? null
        : CollatedType.Of(type, collation.Name).Collation ?? collation.Name;

    /// <summary>A table's column with the NOT NULL, default, identity and generation that its syntax gives it.</summary>
    public static async ValueTask<ColumnDef> CompleteAsync(ISession session, TableDef table, int ordinal, ColumnDefinition syntax)
    {
        CheckConflicts(table, syntax);
        var column = table.Columns[ordinal];
        if (SerialOf(syntax) is not null)
        {
            var sequence = await Sequences.CreateForAsync(session, table, ordinal, NoOptions);
            column = column with { NotNull = true, Default = Sequences.NextValue(session, sequence.Oid, column.Type) };
        }

        foreach (var constraint in syntax.Constraints)
        {
            column = constraint switch
            {
                NullConstraint { NotNull: true } => column with { NotNull = true },
                DefaultConstraint given => column with { Default = await BindDefaultAsync(session, column, given.Value) },
                OnUpdateConstraint given => column with { OnUpdate = await BindDefaultAsync(session, column, given.Value) },
                GeneratedConstraint given =>
                    column with { Generated = BindGenerated(session, table, column, given.Value.Expression), IsVirtual = !given.Stored },
                IdentityConstraint given =>
                    await WithIdentityAsync(session, table, column, given.Always ? Identity.Always : Identity.ByDefault, given.Options),
                AutoIncrementConstraint => await WithIdentityAsync(session, table, column, Identity.AutoIncrement, NoOptions),
                _ => column,
            };
        }

        return column;
    }

    public static async ValueTask<ColumnDef> WithIdentityAsync(
        ISession session, TableDef table, ColumnDef column, Identity kind, SequenceOptions options)
    {
        var sequence = await Sequences.CreateForAsync(session, table, table.FindColumn(column.Name), options);
        return column with
        {
            Identity = kind,
            SequenceOid = sequence.Oid,
            NotNull = true,
            Default = Sequences.NextValue(session, sequence.Oid, column.Type, isIdentity: true),
        };
    }

    /// <summary>Null for a plain NULL, which is no default.</summary>
    public static async ValueTask<Expr?> BindDefaultAsync(ISession session, ColumnDef column, StoredExpression value)
    {
        try
        {
            var bound = ExpressionBinding.BindValue(session, value.Expression, "DEFAULT expressions", column);
            await session.PinRelationsAsync(RelationDependencies.RelationsIn(bound));
            return bound is Constant { Value: null } ? null : bound;
        }
        catch (SqlException error) when (error.State == SqlState.UndefinedColumn)
        {
            throw new SqlException(SqlState.FeatureNotSupported, "cannot use column reference in DEFAULT expression")
            {
                Position = error.Position,
            };
        }
    }

    public static Expr BindGenerated(ISession session, TableDef table, ColumnDef column, Expression value) => RequireImmutable(
        ExpressionBinding.BindValue(session, value, "column generation expressions", column, table),
        "generation expression is not immutable");

    /// <summary>Fails if a generated column reads one.</summary>
    public static void CheckGeneration(TableDef table)
    {
        var sources = table.Columns.SelectMany(column => column.Generated?.ColumnIds() ?? []).Select(ordinal => table.Columns[ordinal]);
        if (sources.FirstOrDefault(source => source.Generated is not null) is { } generated)
        {
            throw new SqlException(
                SqlState.InvalidObjectDefinition, $"cannot use generated column \"{generated.Name}\" in column generation expression");
        }
    }

    public static Expr RequireImmutable(Expr expr, string message) =>
        expr.Contains(node => node is Call { Function.Volatility: not Volatility.Immutable })
            ? throw new SqlException(SqlState.InvalidObjectDefinition, message)
            : expr;

    /// <summary>A parent's column as its partition has it. An identity belongs to the table that it was declared in.</summary>
    public static ColumnDef ForPartition(ColumnDef column) =>
        (column.Identity == Identity.None ? column : WithoutIdentity(column)) with { Comment = null };

    public static ColumnDef WithoutIdentity(ColumnDef column) => column with { Identity = Identity.None, SequenceOid = 0, Default = null };

    /// <summary>The column's keys, checks and foreign keys, as constraints of its table.</summary>
    public static IEnumerable<Constraint> TableConstraintsOf(ColumnDefinition syntax) => syntax.Constraints
        .Select(Constraint? (constraint) => constraint switch
        {
            KeyConstraint key => key with { Columns = [syntax.Name] },
            ForeignKeyConstraint key => key with { Columns = [syntax.Name] },
            _ => constraint as CheckConstraint,
        })
        .OfType<Constraint>();

    private static SqlType? SerialOf(ColumnDefinition syntax) =>
        syntax.Type is not { Name: { Schema: null, Name: var name } } || !Serials.TryGetValue(name, out var type) ? null
        : syntax.Type.IsArray ? throw new SqlException(SqlState.FeatureNotSupported, "array of serial is not implemented")
            .At(syntax.Type.Name.Position)
        : type;

    private static void CheckConflicts(TableDef table, ColumnDefinition syntax)
    {
        var sources = syntax.Constraints.Select(constraint => constraint switch
        {
            DefaultConstraint => "default",
            IdentityConstraint or AutoIncrementConstraint => "identity",
            GeneratedConstraint => "generation expression",
            _ => null,
        }).Append(SerialOf(syntax) is null ? null : "default").OfType<string>().ToArray();
        var isRequired = sources.Contains("identity") || SerialOf(syntax) is not null
            || syntax.Constraints.Any(given => given is NullConstraint { NotNull: true });
        var fault = sources is [var first, var second, ..]
            ? first == second ? $"multiple {first} values specified" : $"both {first} and {second} specified"
            : isRequired && syntax.Constraints.Any(given => given is NullConstraint { NotNull: false })
                ? "conflicting NULL/NOT NULL declarations"
            : sources is ["generation expression"] && syntax.Constraints.Any(given => given is OnUpdateConstraint)
                ? "both ON UPDATE and generation expression specified"
            : null;
        if (fault is not null)
        {
            throw new SqlException(SqlState.SyntaxError, $"{fault} for column \"{syntax.Name}\" of table \"{table.Name}\"")
                .At(syntax.Position);
        }

        if (syntax.Type is null && sources is [not "default" and var refused])
        {
            throw SqlException.NotSupported($"a partition's own {refused}").At(syntax.Position);
        }
    }
}
