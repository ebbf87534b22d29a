using Granary.Engine.Binding;
using Granary.Engine.Expressions;
using Granary.Engine.Routines.Definitions;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Sessions;
using Granary.Sql.Procedural;

namespace Granary.Engine.Routines.Procedural;

/// <summary>Blocks, with their declarations and their handlers.</summary>
internal static class BlockSteps
{
    public static Step Compile(Place place, Block block)
    {
        if (block.Declarations.CountBy(declaration => declaration.Name).FirstOrDefault(name => name.Value > 1).Key is { } repeated)
        {
            throw new SqlException(SqlState.SyntaxError, $"duplicate declaration at or near \"{repeated}\"");
        }

        place = place.Inside(block.Label, isLoop: false);
        var (exit, initializers) = (place.Enclosure!.Exit, new List<Step>());
        foreach (var declaration in block.Declarations)
        {
            place.Routine.Shadowing.AddRange(place.Scope.Find([declaration.Name]) is null ? [] : [declaration.Name]);
            place = Declare(place, declaration, initializers);
        }

        var body = block.Handlers.Length == 0 ? place.Compile(block.Body) : Guard(place, block);
        return async call =>
        {
            foreach (var initializer in initializers)
            {
                await initializer(call);
            }

            return await body(call) is var jump && jump == exit ? null : jump;
        };
    }

    public static Step Assign(Assignable target, Computation? value) => async call =>
    {
        await target.AssignAsync(call, value is null ? TypedValue.Null : await value.EvaluateAsync(call));
        return null;
    };

    private static Place Declare(Place place, Declaration declaration, List<Step> initializers)
    {
        switch (declaration)
        {
            case AliasDeclaration alias:
                return place.Scope.Find(alias.Target) is var (aliased, length) && length == alias.Target.Length
                    ? place.With(aliased, alias.Name)
                    : throw new SqlException(SqlState.UndefinedObject, $"variable \"{string.Join('.', alias.Target)}\" does not exist");
            case CursorDeclaration cursor:
                var parameters = Array.ConvertAll(cursor.Parameters, parameter => NewVariable(place, parameter));
                var inner = parameters.Aggregate(place.Scope with { Label = cursor.Name }, (scope, parameter) => scope.With(parameter));
                var named = place.Scope.All.Add(cursor.Name, BuiltinTypes.RefCursor) with
                {
                    Cursor = new BoundCursor(new EmbeddedStatement(UpdatableCursors.WithRowIdentities(cursor.Query), inner), parameters,
                        cursor.Scroll),
                };
                initializers.Add(Assign(new Assignable(named), new Computation(place.Scope, _ => Constant.Of(cursor.Name))));
                return place.With(named);
            default:
                var plain = (VariableDeclaration)declaration;
                var variable = plain is { NotNull: true, Value: null }
                    ? throw new SqlException(SqlState.NullValueNotAllowed,
                        $"variable \"{plain.Name}\" must have a default value, since it's declared NOT NULL")
                    : NewVariable(place, plain);
                initializers.Add(Assign(new Assignable(variable), plain.Value is null ? null : place.Value(plain.Value)));
                return place.With(variable);
        }
    }

    private static Variable NewVariable(Place place, VariableDeclaration declaration)
    {
        var (type, modifier) = TypeOf(place, declaration.Type);
        return type.Kind == 'p' && type is not RecordType
            ? throw new SqlException(SqlState.FeatureNotSupported, $"variable \"{declaration.Name}\" has pseudo-type {type}")
            : place.Scope.All.Add(declaration.Name, type, modifier) with
            {
                IsConstant = declaration.IsConstant,
                NotNull = declaration.NotNull,
            };
    }

    private static (SqlType Type, int Modifier) TypeOf(Place place, DeclaredType declared)
    {
        var name = declared.Type.Name;
        string[] parts = [.. new[] { name.Database, name.Schema, name.Name }.OfType<string>()];
        if (declared.IsRowType)
        {
            return (Names.FindType(place.Session, name) as RecordType
                ?? Names.RowTypeOf(Names.GetRelation(place.Session, name)), SqlType.NoModifier);
        }

        if (!declared.Type.IsColumnType || place.Scope.Find(parts) is not var (variable, length))
        {
            return RoutineOptions.ResolveType(place.Session, declared.Type);
        }

        return length == parts.Length ? (variable.Type, variable.Modifier)
            : (variable.Type.Base as RecordType)?.Fields?.FirstOrDefault(each => each.Name == name.Name) is { } field
                ? (field.Type, field.Modifier)
            : throw new SqlException(SqlState.SyntaxError, $"invalid type name \"{name}%TYPE\"");
    }

    /// <summary>Runs the body under a savepoint, which is rolled back before a handler runs.</summary>
    private static Step Guard(Place place, Block block)
    {
        var body = place.Compile(block.Body);
        Variable Constant(string name) => place.Scope.All.Add(name, BuiltinTypes.Text) with { IsConstant = true };
        var (state, message) = (Constant("sqlstate"), Constant("sqlerrm"));
        var handling = place.With(state).With(message);
        var handlers = Array.ConvertAll(block.Handlers, handler =>
            (Tests: Array.ConvertAll(handler.Conditions, ErrorConditions.TestFor), Body: handling.Compile(handler.Body)));
        Step? HandlerOf(SqlException error) => Array.Find(handlers, handler => Array.Exists(handler.Tests, test => test(error.State))).Body;
        return async call =>
        {
            var (mayCommit, outer, undoes) = (call.MayCommit, call.Handled, true);
            var savepoint = call.Session.BeginSubtransaction();
            SqlException caught;
            try
            {
                call.MayCommit = false;
                var jump = await body(call);
                undoes = false;
                return jump;
            }
            catch (SqlException error) when (HandlerOf(error) is not null && !call.Session.Cancellation.IsCancellationRequested)
            {
                caught = error;
            }
            finally
            {
                call.MayCommit = mayCommit;
                await call.Session.EndSubtransactionAsync(savepoint, undoes);
            }

            caught.Context = $"{caught.Context}\n{call.Routine.Locate(call)}".TrimStart();
            (call.Slots[state.Slot], call.Slots[message.Slot], call.Handled) =
                (TypedValue.Of(caught.State), TypedValue.Of(caught.Message), caught);
            try
            {
                return await HandlerOf(caught)!(call);
            }
            finally
            {
                call.Handled = outer;
            }
        };
    }
}
