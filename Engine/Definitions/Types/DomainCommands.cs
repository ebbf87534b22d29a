using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Expressions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class CreateDomainCommand : ActionCommand<CreateDomain>
{
    /// <summary>The domain with one more constraint or a default.</summary>
    public static async ValueTask<DomainShape> WithAsync(ISession session, string domain, DomainShape shape, Constraint constraint)
    {
        switch (constraint)
        {
            case NullConstraint nulls:
                return shape with { NotNull = nulls.NotNull };
            case DefaultConstraint given:
                var column = new ColumnDef(domain, shape.Underlying, shape.Modifier);
                return shape with { Default = ExpressionBinding.BindValue(session, given.Value.Expression, "DEFAULT expressions", column) };
            case CheckConstraint check:
                var value = new NamedValue("value", new ColumnRef(ColumnRef.DomainValue, shape.Underlying));
                var binder = new ExpressionBinder(
                    new BindContext(session) { InlinesRoutines = false }, new Scope(null, [new RangeEntry(null, [value])]));
                var condition = binder.Condition(check.Condition.Expression, new Clause("check constraints", Subqueries: false));
                bool IsFree(string name) => !Array.Exists(shape.Checks, known => known.Name == name);
                var name = check.Name ?? Enumerable.Range(0, int.MaxValue).Select(attempt => NewNames.Compose(domain, [], "check", attempt))
                    .First(IsFree);
                var added = IsFree(name)
                    ? new CheckDef(await session.Transaction.NewOidAsync(), name, condition) { IsValid = !check.NotValid }
                    : throw new SqlException(SqlState.DuplicateObject, $"constraint \"{name}\" for domain \"{domain}\" already exists");
                return shape with { Checks = [.. shape.Checks, added] };
            default:
                throw new SqlException(SqlState.SyntaxError, "this kind of constraint is not possible for domains");
        }
    }

    protected override CommandTraits Traits(CreateDomain statement) => new("CREATE DOMAIN");

    protected override async ValueTask ExecuteAsync(CreateDomain statement, ISession session)
    {
        var type = await UserTypeObjects.NewAsync(session, statement.Name);
        var (underlying, modifier) = Names.ResolveType(session, statement.Type);
        if (CollatedType.Of(underlying, ColumnDefinitions.CollationOf(statement.Collation, underlying)).Collation is not null)
        {
            throw SqlException.NotSupported("a domain with a collation other than \"C\"");
        }

        var shape = underlying.Kind == 'p'
            ? throw new SqlException(SqlState.DatatypeMismatch, $"\"{underlying}\" is not a valid base type for a domain")
            : new DomainShape(underlying, modifier);
        foreach (var constraint in statement.Constraints)
        {
            shape = await WithAsync(session, type.Name, shape, constraint);
        }

        await UserTypeObjects.ReplaceAsync(session, type with { Shape = shape });
    }
}

internal sealed class AlterDomainCommand : ActionCommand<AlterDomain>
{
    protected override CommandTraits Traits(AlterDomain statement) => new("ALTER DOMAIN");

    protected override async ValueTask ExecuteAsync(AlterDomain statement, ISession session)
    {
        var type = await UserTypeObjects.LockAsync(session, statement.Name, ObjectKind.Domain);
        var shape = (DomainShape)type.Shape!;
        if (statement.Action is DropConstraint or ValidateConstraint
            && ((statement.Action as DropConstraint)?.Name ?? ((ValidateConstraint)statement.Action).Name) is var name
            && !Array.Exists(shape.Checks, check => check.Name == name))
        {
            var missing = new SqlException(SqlState.UndefinedObject, $"constraint \"{name}\" of domain \"{type.Name}\" does not exist");
            session.SkipOrThrow(statement.Action is DropConstraint { IfExists: true }, missing);
        }

        var changed = statement.Action switch
        {
            SetColumnDefault { Value: null } => shape with { Default = null },
            SetColumnDefault set => await CreateDomainCommand.WithAsync(session, type.Name, shape, new DefaultConstraint(set.Value)),
            SetColumnNotNull set => shape with { NotNull = set.NotNull },
            AddConstraint add => await CreateDomainCommand.WithAsync(session, type.Name, shape, add.Constraint),
            DropConstraint drop => shape with { Checks = Array.FindAll(shape.Checks, check => check.Name != drop.Name) },
            ValidateConstraint valid => shape with
            {
                Checks = Array.ConvertAll(shape.Checks, check => check with { IsValid = check.IsValid || check.Name == valid.Name }),
            },
            _ => throw SqlException.NotSupported("this change to a domain"),
        };
        if (changed.NotNull && !shape.NotNull)
        {
            await ValidateAsync(session, type, new Not(new IsNull(new ColumnRef(ColumnRef.DomainValue, shape.Underlying))),
                SqlState.NotNullViolation);
        }

        foreach (var check in changed.Checks.Where(check => check.IsValid && !shape.Checks.Contains(check)))
        {
            await ValidateAsync(session, type, check.Condition, SqlState.CheckViolation);
        }

        await UserTypeObjects.ReplaceAsync(session, type with { Shape = changed });
    }

    private static async ValueTask ValidateAsync(ISession session, TypeDef domain, Expr condition, string state)
    {
        bool IsOf(SqlType type) => type.Oid == domain.Oid || (type is DomainType inner && IsOf(inner.Shape.Underlying));
        foreach (var user in UserTypeObjects.UsersOf(session, domain).OfType<TableDef>().ToArray())
        {
            await session.LockTreeAsync(user, LockMode.Share);
            var table = session.Table(user.Oid);
            foreach (var ordinal in table.LiveOrdinals())
            {
                var column = table.Columns[ordinal];
                if (!IsOf(column.Type) && Serialization.TreeCodec.WithType(new ColumnDef(column.Name, column.Type), domain.Type)
                    is not null)
                {
                    throw new SqlException(SqlState.FeatureNotSupported,
                        $"cannot alter type \"{domain.Name}\" because column \"{table.Name}.{column.Name}\" uses it");
                }

                if (IsOf(column.Type) && await TableRows.AnyAsync(
                    session, table, new Not(new Let(ColumnRef.DomainValue, table.ValueOf(ordinal), condition))))
                {
                    throw new SqlException(state,
                        $"column \"{column.Name}\" of table \"{table.Name}\" contains values that violate the new constraint");
                }
            }
        }
    }
}
