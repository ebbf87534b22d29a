using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>Resolves the names of columns and of whole rows.</summary>
internal readonly struct ColumnBinder(ExpressionBinder binder)
{
    public NamedValue Resolve(ColumnReference reference)
    {
        if (VariableOf(reference) is { } variable)
        {
            return new NamedValue(reference.Names[^1], variable);
        }

        var names = reference.Names;
        if (reference.Star)
        {
            return names.Count == 0 ? throw new SqlException(SqlState.SyntaxError, "\"*\" is not allowed here") : WholeRow(Entry(names));
        }

        if (names is [var name])
        {
            return binder.Scope.FindColumn(name)
                ?? (binder.Scope.FindEntry(name) is { } whole ? WholeRow(whole) : null)
                ?? throw new SqlException(SqlState.UndefinedColumn, $"column \"{name}\" does not exist");
        }

        var entry = Entry([.. names.SkipLast(1)]);
        if (Scope.FindIn([entry], names[^1]) is { } column)
        {
            return entry.Use(column);
        }

        // t.f may also be written for f(t).
        var call = new FunctionCall(new QualifiedName(null, names[^1]), [new ColumnReference([.. names.SkipLast(1)], Star: true)]);
        var functions = Names.FindFunctions(binder.Context.Session, call.Name);
        return functions.Any(function => function is { Routine: not null, Parameters: [RecordType] })
            ? new NamedValue(names[^1], binder.Bind(call))
            : throw new SqlException(SqlState.UndefinedColumn, $"column {names[^2]}.{names[^1]} does not exist");
    }

    public NamedValue[] ExpandStar(ColumnReference star)
    {
        if (VariableOf(star) is { } row)
        {
            return Records.FieldsOf(row)
                ?? throw new SqlException(SqlState.ObjectNotInPrerequisiteState, $"record \"{star.Names[^1]}\" is not assigned yet");
        }

        var scope = binder.Scope;
        if (star.Names.Count > 0)
        {
            var entry = Entry(star.Names);
            return [.. entry.Visible.Select(entry.Use)];
        }

        return scope.Entries.Count == 0
            ? throw new SqlException(SqlState.SyntaxError, "SELECT * with no tables specified is not valid")
            : [.. scope.Entries.Where(entry => entry.OffersColumns).SelectMany(entry => entry.Visible).Select(scope.Use)];
    }

    private static NamedValue WholeRow(RangeEntry entry)
    {
        NamedValue[] fields = [.. entry.Visible.Select(entry.Use)];
        if (entry.IsScalar)
        {
            return fields[0];
        }

        var row = entry.Relation is { } relation
            ? new Call(Intrinsics.MakeRow, Array.ConvertAll(fields, field => field.Value), Names.RowTypeOf(relation))
            : Records.Make(fields);
        if (entry.IsNullable)
        {
            // A row that an outer join made up is NULL. A table's has no id; any other is known only by its fields.
            var absent = entry.Rows is { } rows ? new IsNull(rows[ScanColumn.TableOid]) : Records.TestNull(row, negated: false);
            row = new Case([absent, new Constant(null, row.Type), row], row.Type);
        }

        return new NamedValue(entry.Alias!, row);
    }

    private Expr? VariableOf(ColumnReference reference) => binder.Context.Variables?.Resolve(reference, isColumn: reference switch
    {
        { Star: true, Names: [.., var alias] } => binder.Scope.FindEntry(alias) is not null,
        { Names: [var name] } => binder.Scope.FindColumn(name) is not null || binder.Scope.FindEntry(name) is not null,
        { Names: [.., var alias, var name] } => binder.Scope.FindEntry(alias) is { } entry && Scope.FindIn([entry], name) is not null,
        _ => true,
    });

    private RangeEntry Entry(IReadOnlyList<string> names)
    {
        if (names.Count > 3)
        {
            throw new SqlException(SqlState.SyntaxError, $"improper qualified name (too many dotted names): {string.Join('.', names)}");
        }

        var entry = binder.Scope.FindEntry(names[^1]);
        var name = new QualifiedName(names.ElementAtOrDefault(^2), names[^1], names.ElementAtOrDefault(^3));
        return entry is not null && (name.Schema is null || Names.FindRelation(binder.Context.Session, name)?.Oid == entry.Relation?.Oid)
            ? entry
            : throw new SqlException(SqlState.UndefinedTable, $"missing FROM-clause entry for table \"{names[^1]}\"");
    }
}
