using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Routines.Procedural;
using Granary.Engine.Sessions;

namespace Granary.Engine.Routines.Variables;

/// <summary>What a name means when it is both a variable's and a column's.</summary>
internal enum VariableConflict
{
    Error,
    UseVariable,
    UseColumn,
}

internal sealed record Variable(string Name, int Slot, SqlType Type, int Modifier = SqlType.NoModifier)
{
    /// <summary>Whether it takes the type of each value that it is given.</summary>
    public bool IsDynamic { get; init; } = Type is RecordType { Fields: null };

    public bool IsConstant { get; init; }

    public bool NotNull { get; init; }

    /// <summary>For a cursor that was declared with its query.</summary>
    public BoundCursor? Cursor { get; init; }
}

/// <summary>All the variables of one routine. Each call has a slot for each.</summary>
internal sealed class VariableSet(VariableConflict conflict)
{
    private readonly List<TypedValue> _initial = [];

    public VariableConflict Conflict => conflict;

    /// <summary>A trigger's transition tables.</summary>
    public Relation[] Relations { get; init; } = [];

    public Variable Add(string name, SqlType type, int modifier = SqlType.NoModifier)
    {
        _initial.Add(new TypedValue(null, type));
        return new Variable(name, _initial.Count - 1, type, modifier);
    }

    public TypedValue[] NewSlots() => [.. _initial];

    /// <summary>Each parameter goes by its number, and by its name, which the routine's name may qualify.</summary>
    public VariableScope DeclareParameters(RoutineDef routine, Signature signature, bool withOutputs)
    {
        var scope = new VariableScope(this) { Label = routine.Name };
        foreach (var (parameter, type) in routine.Parameters.Zip(signature.Parameters).Where(pair => pair.First.IsInput || withOutputs))
        {
            var number = $"${_initial.Count + 1}";
            var variable = Add(parameter.Name ?? number, type);
            scope = scope.With(variable, number).With(variable);
        }

        return scope;
    }
}

/// <summary>The variables that one place in a routine can name: the latest declared, then the others.</summary>
internal sealed record VariableScope(VariableSet All)
{
    /// <summary>The label of the block that is being declared.</summary>
    public string? Label { get; init; }

    private Entry? Latest { get; init; }

    public VariableScope With(Variable variable, string? name = null) =>
        this with { Latest = new Entry(Label, name ?? variable.Name, variable, Latest) };

    /// <summary>The variable that a dotted name starts with, and how many of its parts name it.</summary>
    public (Variable Variable, int Length)? Find(IReadOnlyList<string> names)
    {
        for (var entry = Latest; entry is not null; entry = entry.Earlier)
        {
            var length = entry.Name == names[0] && (names.Count == 1 || entry.Variable.Type.Base is RecordType) ? 1
                : names.Count > 1 && entry.Label == names[0] && entry.Name == names[1] ? 2
                : 0;
            if (length > 0)
            {
                return (entry.Variable, length);
            }
        }

        return null;
    }

    private sealed record Entry(string? Label, string Name, Variable Variable, Entry? Earlier);
}
