using Granary.Engine.Binding;
using Granary.Engine.Plans;
using Granary.Engine.Queries;
using Granary.Engine.Routines.Procedural;
using Granary.Sql.Procedural;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines.Variables;

/// <summary>A variable, or a field or element of one, as the target of assignments.</summary>
internal sealed class Assignable
{
    private readonly Conversion _conversion;
    private readonly (Variable Part, Computation Whole)? _partial;
    private readonly List<(Assignable Bound, Computation Value)> _subscripts = [];

    public Assignable(Variable variable) => (Variable, _conversion) = (variable, new Conversion(variable.Type, variable.Modifier));

    private Assignable(Variable variable, Accessor[] path, VariableScope scope)
        : this(variable)
    {
        // Subscripts may be queries, so each is computed into a variable first.
        var written = scope;
        ColumnReference? Computed(Expression? subscript)
        {
            if (subscript is null)
            {
                return null;
            }

            var bound = scope.All.Add($"subscript {_subscripts.Count}", BuiltinTypes.Integer);
            _subscripts.Add((new Assignable(bound), Computation.Of(new Select([new SelectItem(subscript, null)], [], null), written)));
            scope = scope.With(bound);
            return new ColumnReference([bound.Name]);
        }

        path = Array.ConvertAll(path, step =>
            step is SubscriptAccessor each ? each with { Lower = Computed(each.Lower), Upper = Computed(each.Upper) } : step);
        var given = scope.All.Add("value", BuiltinTypes.Text) with { IsDynamic = true };
        _partial = (given, new Computation(scope, context =>
        {
            var container = new ContainerBinder(new ExpressionBinder(context, new Scope(null)));
            var whole = context.Variables!.Read(variable);
            var part = whole.Type is RecordType { Fields: null }
                ? throw VariableBinding.Unassigned(variable)
                : container.Access(whole, path);
            return container.Assign(variable.Name, whole, path,
                Conversion.Bind(context, context.Variables.Read(given), part.Type, part.Modifier));
        }));
    }

    public Variable Variable { get; }

    /// <summary>Whether it takes a whole row of a query.</summary>
    public bool IsRow => _partial is null && Variable.Type.Base is RecordType;

    public static Assignable Of(Destination target, VariableScope scope)
    {
        var (variable, length) = scope.Find(target.Names)
            ?? throw new SqlException(SqlState.SyntaxError, $"\"{string.Join('.', target.Names)}\" is not a known variable");
        Accessor[] path = [.. target.Names.Skip(length).Select(name => new FieldAccessor(name)), .. target.Path];
        return variable.IsConstant
            ? throw new SqlException(SqlState.ErrorInAssignment, $"variable \"{variable.Name}\" is declared CONSTANT")
            : path.Length == 0 ? new Assignable(variable)
            : new Assignable(variable, path, scope);
    }

    public async ValueTask AssignAsync(Invocation call, TypedValue value)
    {
        if (_partial is var (part, whole))
        {
            foreach (var (bound, subscript) in _subscripts)
            {
                await bound.AssignAsync(call, await subscript.EvaluateAsync(call));
            }

            call.Slots[part.Slot] = value.Value is null || value.Type == BuiltinTypes.Unknown
                ? value with { Type = BuiltinTypes.Text }
                : RowValues.Shaped(value, call.Session);
            value = await whole.EvaluateAsync(call);
        }

        if (value.Value is null && Variable.NotNull)
        {
            throw new SqlException(SqlState.NullValueNotAllowed,
                $"null value cannot be assigned to variable \"{Variable.Name}\" declared NOT NULL");
        }

        if (!Variable.IsDynamic)
        {
            call.Slots[Variable.Slot].Value = (await _conversion.ApplyAsync(value, call.Session)).Value;
            return;
        }

        call.Slots[Variable.Slot] = value.Type.Base is RecordType ? RowValues.Shaped(value, call.Session)
            : value.Value is null ? new TypedValue(null, Variable.Type)
            : throw new SqlException(SqlState.DatatypeMismatch, "cannot assign non-composite value to a record variable");
    }
}

/// <summary>Where a row goes: into one variable that takes rows, or column by column into several targets.</summary>
internal sealed class RowTarget(Assignable[] targets)
{
    private (ResultColumn[] Columns, RecordType Type)? _shape;

    public static RowTarget Of(Destination[] targets, VariableScope scope) =>
        Array.ConvertAll(targets, target => Assignable.Of(target, scope)) is var all && all is [{ IsRow: true }, _, ..]
            ? throw new SqlException(SqlState.SyntaxError, "record variable cannot be part of multiple-item INTO list")
            : new RowTarget(all);

    /// <summary>With no rows, all is NULL.</summary>
    public ValueTask AssignAsync(Invocation call, ResultColumn[] columns, Batch? rows, int row)
    {
        if (_shape is not var (known, type) || known != columns)
        {
            _shape = (columns, type = RowValues.TypeOf(columns));
        }

        var values = new TypedValue[columns.Length];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = new TypedValue(rows?.Columns[i].GetValue(row), columns[i].Type);
        }

        var wanted = targets is [{ IsRow: true, Variable.Type.Base: RecordType target }]
            ? target.Fields?.Count ?? values.Length
            : targets.Length;
        if (wanted != values.Length)
        {
            ExtraCheck.StrictMultiAssignment.Report(call.Session, "number of source and target fields in assignment does not match");
        }

        return targets is [{ IsRow: true } whole] ? whole.AssignAsync(call, RowValues.Make(type, values)) : AssignEachAsync(call, values);
    }

    public async ValueTask AssignEachAsync(Invocation call, TypedValue[] values)
    {
        for (var i = 0; i < targets.Length; i++)
        {
            await targets[i].AssignAsync(call, i < values.Length ? values[i] : TypedValue.Null);
        }
    }
}
