using System.Text;
using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Copying;
using Granary.Engine.Expressions;
using Granary.Engine.Sessions;
using Granary.Sql;
using Granary.Sql.Lexing;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines.Variables;

/// <summary>
/// The binder's way to a routine's variables. Each variable, or field of one, that a statement reads becomes a parameter.
/// </summary>
/// <param name="scope">The names.</param>
/// <param name="slots">The variables at the time of binding, which tell the types of the dynamic ones.</param>
internal sealed class VariableBinding(VariableScope scope, TypedValue[] slots)
{
    private const int Whole = -1;

    private readonly List<(Variable Variable, SqlType Type, int Field)> _sources = [];
    private readonly List<SqlType?> _types = [];
    private readonly SortedDictionary<int, (int Tokens, string Text)> _references = [];

    /// <summary>For CALL: what was passed for each of the procedure's outputs.</summary>
    public Expression?[] Outputs { get; set; } = [];

    public static SqlException Unassigned(Variable record) =>
        new(SqlState.ObjectNotInPrerequisiteState, $"record \"{record.Name}\" is not assigned yet")
        {
            Detail = "The tuple structure of a not-yet-assigned record is indeterminate.",
        };

    public BindContext NewContext(ISession session) => new(session) { Variables = this, ParameterTypes = _types };

    public Relation? FindRelation(QualifiedName name) =>
        name.Schema is null ? Array.Find(scope.All.Relations, relation => relation.Name == name.Name) : null;

    /// <summary>Null if the name means no variable. With a star, it gives the whole row.</summary>
    public Expr? Resolve(ColumnReference reference, bool isColumn)
    {
        var names = reference.Names;
        if (names.Count == 0 || (isColumn && scope.All.Conflict == VariableConflict.UseColumn)
            || scope.Find(names) is not var (variable, length)
            || names.Count > length + 1 || ((reference.Star || names.Count > length) && variable.Type.Base is not RecordType))
        {
            return null;
        }

        var (fields, field) = ((slots[variable.Slot].Type.Base as RecordType)?.Fields, Whole);
        if (names.Count > length && (field = fields?.ToList().FindIndex(each => each.Name == names[^1]) ?? Whole) == Whole)
        {
            return isColumn ? null
                : fields is null ? throw Unassigned(variable)
                : throw new SqlException(SqlState.UndefinedColumn, $"record \"{variable.Name}\" has no field \"{names[^1]}\"");
        }

        if (isColumn && scope.All.Conflict == VariableConflict.Error)
        {
            throw new SqlException(SqlState.AmbiguousColumn, $"column reference \"{string.Join('.', names)}\" is ambiguous")
            {
                Detail = "It could refer to either a PL/pgSQL variable or a table column.",
            };
        }

        var parameter = Read(variable, field);
        _references[reference.Position] = ((names.Count * 2) - 1, $"(SELECT ${parameter.Index + 1} AS {Identifiers.Quote(names[^1])})");
        return parameter;
    }

    public Parameter Resolve(ParameterReference reference)
    {
        var parameter = scope.Find([$"${reference.Number}"]) is var (variable, _) ? Read(variable)
            : throw new SqlException(SqlState.UndefinedParameter, $"there is no parameter ${reference.Number}");
        _references[reference.Position] = (1, $"${parameter.Index + 1}");
        return parameter;
    }

    public Parameter Read(Variable variable, int field = Whole)
    {
        var type = slots[variable.Slot].Type;
        var part = field == Whole ? new RecordField(variable.Name, type, variable.Modifier) : ((RecordType)type.Base).Fields![field];
        var index = _sources.FindIndex(source => source.Variable.Slot == variable.Slot && source.Field == field);
        if (index < 0)
        {
            index = _sources.Count;
            _sources.Add((variable, type, field));
            _types.Add(part.Type);
        }

        return new Parameter(index, part.Type) { Modifier = part.Modifier };
    }

    /// <summary>Whether the variables still have the types that they were bound with.</summary>
    public bool Fits(TypedValue[] now)
    {
        foreach (var (variable, type, _) in _sources)
        {
            if (variable.IsDynamic && !RowValues.SameShape(now[variable.Slot].Type, type))
            {
                return false;
            }
        }

        return true;
    }

    public object?[] ValuesFrom(TypedValue[] now)
    {
        var values = _sources.Count == 0 ? [] : new object?[_sources.Count];
        for (var i = 0; i < values.Length; i++)
        {
            var (variable, _, field) = _sources[i];
            var value = now[variable.Slot].Value;
            values[i] = field == Whole || value is null
                ? value
                : RecordValue.Decode((Bytes)value).ElementAtOrDefault(field).Value?.GetValue(0);
        }

        return values;
    }

    /// <summary>A bound expression that reads the variables as columns, by their slots.</summary>
    public Expr OverColumns(Expr expr) => expr.Replace(node =>
        node is Parameter parameter && _sources[parameter.Index] is var (variable, type, field)
            && new ColumnRef(variable.Slot, type) is var column
            ? field == Whole ? column : Records.FieldsOf(column)![field].Value
            : null);

    /// <summary>The text of the bound statement, with numbered parameters for its variables.</summary>
    public string Numbered(Statement statement)
    {
        var (text, tokens, copied) = (new StringBuilder(), Tokenizer.Tokenize(statement.Text), 0);
        for (var i = 0; i < tokens.Tokens.Length; i++)
        {
            if (_references.TryGetValue(statement.Position + tokens[i].Position, out var reference))
            {
                text.Append(statement.Text[copied..tokens[i].Position]).Append(reference.Text);
                copied = tokens[i + reference.Tokens - 1].End;
            }
        }

        return text.Append(statement.Text[copied..]).ToString();
    }
}
