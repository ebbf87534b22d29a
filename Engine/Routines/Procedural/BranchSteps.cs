using Granary.Sql.Procedural;

namespace Granary.Engine.Routines.Procedural;

/// <summary>IF, CASE, EXIT and CONTINUE.</summary>
internal static class BranchSteps
{
    public static Step Choose(Place place, Alternative[] alternatives, Step otherwise)
    {
        var branches = Array.ConvertAll(alternatives, each => (Condition: place.Condition(each.Condition), Body: place.Compile(each.Body)));
        return async call =>
        {
            foreach (var (condition, body) in branches)
            {
                if (await condition(call) is true)
                {
                    return await body(call);
                }
            }

            return await otherwise(call);
        };
    }

    public static Step Compile(Place place, CaseInstruction choice)
    {
        var otherwise = choice.Else is not null ? place.Compile(choice.Else)
            : _ => throw new SqlException(SqlState.CaseNotFound, "case not found") { Hint = "CASE statement is missing ELSE part." };
        if (choice.Subject is null)
        {
            return Choose(place, choice.Alternatives, otherwise);
        }

        var subject = place.Scope.All.Add(CaseInstruction.SubjectName, BuiltinTypes.Text) with { IsDynamic = true };
        var (value, branches) = (place.Value(choice.Subject), Choose(place.With(subject), choice.Alternatives, otherwise));
        return async call =>
        {
            call.Slots[subject.Slot] = await value.EvaluateAsync(call);
            return await branches(call);
        };
    }

    public static Step Compile(Place place, ExitInstruction exit)
    {
        var target = place.Enclosure;
        while (target is not null && (exit.Label is null ? target.Continue is null : target.Label != exit.Label))
        {
            target = target.Outer;
        }

        var jump = (exit.Continues ? target?.Continue : target?.Exit) ?? throw new SqlException(SqlState.SyntaxError, exit switch
        {
            { Label: null, Continues: true } => "CONTINUE cannot be used outside a loop",
            { Label: null } => "EXIT cannot be used outside a loop, unless it has a label",
            _ when target is null => $"there is no label \"{exit.Label}\" attached to any block or loop enclosing this statement",
            _ => $"block label \"{exit.Label}\" cannot be used in CONTINUE",
        });
        var condition = place.Condition(exit.Condition);
        return async call => await condition(call) is true ? jump : null;
    }
}
