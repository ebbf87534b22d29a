using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>Binds INSERT, UPDATE, DELETE and MERGE.</summary>
internal sealed class ModifyBinder
{
    private readonly BindContext _context;
    private readonly Modification _statement;
    private readonly WriteTarget _target;
    private readonly RowBinder _rows;

    public ModifyBinder(BindContext context, Modification statement)
    {
        (_context, _statement) = (context, statement);
        _target = WriteTarget.Bind(context, statement.Table,
            statement switch { Insert => "insert into", Delete => "delete from", _ => "update" });
        _rows = new RowBinder(context, _target);
        Array.ForEach(_target.Levels, level => level.Access!.WrittenAs = _target.Entry.Access);
    }

    public BoundQuery Bind(Scope? outer) => CommonTableBinder.Within(_context, _statement.With, outer, isTopLevel: outer is null, BindBody);

    private BoundQuery BindBody(Scope? enclosing)
    {
        var scope = new Scope(enclosing, [_target.Entry]);
        var modify = _statement switch
        {
            Insert insert => BindInsert(insert, enclosing),
            Update update => BindChange(scope, update.From, update.Where, binder => _rows.Update(binder, update.Assignments, Stored, null)),
            Delete delete => BindChange(scope, delete.Using, delete.Where, _ => new WriteAction(WriteKind.Delete, null, [])),
            Merge { With.Recursive: true } =>
                throw new SqlException(SqlState.SyntaxError, "WITH RECURSIVE is not supported for MERGE statement"),
            _ => BindMerge((Merge)_statement, scope),
        };
        if (_statement is not Delete)
        {
            ColumnRef[] written =
                [.. new RelationBinder(_context).NewColumns(_target.Table), _context.Columns.New("tableoid", BuiltinTypes.Oid)];
            scope.Entries[0] = _target.EntryOver(written);
            var checks = _target.Conditions.Where(view => view.IsEnforced)
                .Select(view => view.Check with { Condition = _target.Over(view.Check.Condition, written) });
            modify = modify with { Written = written, ViewChecks = [.. checks] };
        }

        var binder = new ExpressionBinder(_context, scope) { Scope = { Clause = new Clause("RETURNING") } };
        var results = _statement.Returning.SelectMany(item =>
            binder.Expand(item.Expression)
                .Select(result => result with { Name = item.Alias ?? result.Name, Value = _context.Resolve(result.Value) }));
        var returning = QueryBinder.Named(_context, modify, [.. results]);
        foreach (var action in modify.Actions.Where(action => action.Kind is WriteKind.Insert or WriteKind.Delete))
        {
            _target.Demand(action.Kind == WriteKind.Insert ? Privileges.Insert : Privileges.Delete, []);
        }

        modify = WritePolicies.Apply(_context, _target, modify);
        return returning with { Plan = modify with { Returning = ((Project)returning.Plan).Items } };
    }

    private ColumnRef Stored(int ordinal) => _target.Rows[ordinal];

    private Modify BindChange(Scope scope, IReadOnlyList<TableReference> others, Expression? where,
        Func<ExpressionBinder, WriteAction> action)
    {
        var input = new FromBinder(_context, scope).Bind(others, _target.Scan);
        var binder = new ExpressionBinder(_context, scope) { LiftsLiterals = others.Count == 0 };
        var condition = Conditions.All(
            [.. _target.Conditions.Select(view => view.Check.Condition), where is null ? null : binder.Condition(where, Clause.Where)]);
        return new Modify(input.Where([condition]), _target.Table, [action(binder)]) { Target = _target.Rows, Recheck = condition };
    }

    private Modify BindInsert(Insert insert, Scope? outer)
    {
        var binder = new ExpressionBinder(_context, new Scope(outer)) { LiftsLiterals = true };
        PlanNode input = ValuesScan.Unit;
        var row = new Expr?[_target.Table.Columns.Length];
        if (insert.Source is Values { With: null, OrderBy: [], Limit: null, Offset: null } values)
        {
            (input, row) = BindValues(insert, values, binder);
        }
        else if (insert.Source is not null)
        {
            var query = new QueryBinder(_context).Bind(insert.Source, outer, keepsUnknown: true);
            var targets = _rows.InsertTargets(insert.Columns, query.Columns.Length);
            input = query.Plan;
            row = _rows.Inserted(binder, targets, Array.ConvertAll(targets, _target.OrdinalOf),
                [.. query.Columns.Select(column => column.Value)], insert.Overriding);
        }

        return new Modify(input, _target.Table, [_rows.Insert(row)])
        {
            OnConflict = insert.OnConflict is null ? null : BindConflict(insert.OnConflict, outer),
        };
    }

    private (PlanNode, Expr?[]) BindValues(Insert insert, Values values, ExpressionBinder binder)
    {
        binder.Scope.Clause = new Clause("VALUES", Sets: values.Rows.Count == 1);
        var tuples = values.Rows.Select(tuple => RowBinder.BindTuple(binder, tuple)).ToArray();
        if (!Array.TrueForAll(tuples, tuple => tuple.Count == tuples[0].Count))
        {
            throw new SqlException(SqlState.SyntaxError, "VALUES lists must all be the same length");
        }

        var targets = _rows.InsertTargets(insert.Columns, tuples[0].Count);
        var ordinals = Array.ConvertAll(targets, _target.OrdinalOf);
        var rows = Array.ConvertAll(tuples, tuple => _rows.Inserted(binder, targets, ordinals, tuple, insert.Overriding));
        if (rows is [var only])
        {
            var sets = new SetCalls(_context, ValuesScan.Unit);
            only = Array.ConvertAll(only, value => value.MapOptional(sets.Extract));
            return (sets.Plan(), only);
        }

        var (definitions, given) = (_target.Table.Columns, ordinals.Distinct().ToArray());
        var columns = Array.ConvertAll(given, ordinal => _context.Columns.New(definitions[ordinal].Name, definitions[ordinal].Type));
        var scan = new ValuesScan(columns,
            Array.ConvertAll(rows, row => Array.ConvertAll(given, ordinal => row[ordinal] ?? RowBinder.DefaultOf(definitions[ordinal]))));
        return (scan, [.. definitions.Select((_, ordinal) => columns.ElementAtOrDefault(Array.IndexOf(given, ordinal)))]);
    }

    private ConflictAction BindConflict(OnConflict conflict, Scope? outer)
    {
        var relations = new RelationBinder(_context);
        var (existing, excluded) = (relations.NewColumns(_target.Table), relations.NewColumns(_target.Table));
        var indexes = conflict is { Keys: [], Constraint: null } ? null : Arbiters(conflict, outer);
        if ((indexes ?? _target.Table.Indexes).Any(index => index.Deferral != Deferral.NotDeferrable))
        {
            throw new SqlException(SqlState.ObjectNotInPrerequisiteState,
                "ON CONFLICT does not support deferrable unique constraints as arbiters");
        }

        if (conflict.Constraint is not null)
        {
            _target.Demand(
                Privileges.Select, [.. indexes!.SelectMany(index => index.Parts).SelectMany(part => part.Expression.ColumnIds())]);
        }

        WriteAction? update = null;
        if (conflict.Assignments.Count > 0)
        {
            var binder = new ExpressionBinder(
                _context, new Scope(outer, [_target.EntryOver(existing), _target.EntryOver(excluded, "excluded")]));
            update = indexes is null
                ? throw new SqlException(SqlState.SyntaxError, "ON CONFLICT DO UPDATE requires inference specification or constraint name")
                : _rows.Update(
                    binder, conflict.Assignments, ordinal => existing[ordinal],
                    conflict.Where is null ? null : binder.Condition(conflict.Where, Clause.Where));
        }

        return new ConflictAction(indexes?.Select(index => index.Oid).ToArray(), existing, excluded, update);
    }

    /// <summary>The unique indexes that have exactly the named keys, and whose predicates the given one implies.</summary>
    private IndexDef[] Arbiters(OnConflict conflict, Scope? outer)
    {
        var table = _target.Table;
        if (conflict.Constraint is { } name)
        {
            return Array.FindAll(table.Indexes, index => index.Name == name && index.Constraint != IndexConstraint.None) is [_, ..] named
                ? named
                : throw new SqlException(SqlState.UndefinedObject, $"constraint \"{name}\" for table \"{table.Name}\" does not exist");
        }

        var binder = new ExpressionBinder(_context, new Scope(outer, [_target.Entry]));
        Expr[] keys = [.. conflict.Keys.Select(key =>
            binder.Bind(key.Expression?.Expression ?? new ColumnReference([key.Column!]), new Clause("index expressions")))];
        Expr[] known = conflict.KeyWhere is null ? [] : [.. binder.Condition(conflict.KeyWhere, Clause.Where).Conjuncts()];
        var matching = Array.FindAll(table.Indexes, index =>
        {
            var parts = Array.ConvertAll(index.Parts, part => part.Expression.Substitute(Stored));
            return index is { IsUnique: true, IsValid: true } && parts.All(part => keys.Any(part.SameAs))
                && keys.All(key => parts.Any(key.SameAs))
                && index.Predicate.Conjuncts().All(term => known.Any(term.Substitute(Stored).SameAs));
        });
        return matching.Length > 0 ? matching
            : throw new SqlException(SqlState.InvalidColumnReference,
                "there is no unique or exclusion constraint matching the ON CONFLICT specification");
    }

    private Modify BindMerge(Merge merge, Scope scope)
    {
        if (_target.Entry.Relation is not TableDef)
        {
            throw new SqlException(SqlState.FeatureNotSupported, $"cannot execute MERGE on relation \"{_target.Entry.Relation!.Name}\"");
        }

        var source = new FromBinder(_context, scope).Bind([merge.Source]);
        var both = new ExpressionBinder(_context, scope);
        var sourceOnly = new ExpressionBinder(_context, new Scope(scope.Outer, scope.Entries.Skip(1)));
        var on = both.Condition(merge.On, new Clause("JOIN conditions"));
        var (isUnmatched, ended) = (new IsNull(Stored(RowBlock.RowId)), new HashSet<bool>());
        var actions = merge.Clauses.Select(clause =>
        {
            if (ended.Contains(clause.Matched) || (clause.Condition is null && !ended.Add(clause.Matched)))
            {
                throw new SqlException(SqlState.SyntaxError, "unreachable WHEN clause specified after unconditional WHEN clause");
            }

            var binder = clause.Matched ? both : sourceOnly;
            var own = clause.Condition is null ? null : binder.Condition(clause.Condition, new Clause("MERGE WHEN conditions"));
            var condition = Conditions.All([clause.Matched ? new Not(isUnmatched) : isUnmatched, own]);
            if (clause.Action is MergeInsert insert)
            {
                var values = binder.Within(new Clause("VALUES"), () => RowBinder.BindTuple(binder, insert.Values ?? []));
                var targets = _rows.InsertTargets(insert.Columns, values.Count);
                return _rows.Insert(_rows.Inserted(
                    binder, targets, Array.ConvertAll(targets, _target.OrdinalOf), values, insert.Overriding), condition);
            }

            return clause.Action is MergeUpdate update
                ? _rows.Update(binder, update.Assignments, Stored, condition)
                : new WriteAction(clause.Action is MergeDelete ? WriteKind.Delete : WriteKind.Nothing, condition, []);
        });
        var kind = merge.Clauses.All(clause => clause.Matched) ? JoinKind.Inner : JoinKind.Left;
        var joined = new Join(kind, source, _target.Scan, on);
        return new Modify(joined, _target.Table, [.. actions]) { Target = _target.Rows, Recheck = on, IsMerge = true };
    }
}
