using System.Text.Json;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.TimeSeries;

/// <summary>Sets a table's partition policy, which only its owner may do.</summary>
internal sealed class PolicyFunctions : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        Add("set_policy", [Text], (_, given) => [new(PolicyOptions.Policy, given[0])]);
        Add("set_policy_action", [Text, Text], (table, given) =>
        [
            .. ArgumentsOf(Known(given[0]), given[1]),
            new(given[0], table.Options.ValueOf(given[0]) ?? (given[0] == PolicyOptions.Retention ? "false" : "true")),
        ]);
        Add("enable_policy_action", [Text], (_, given) => [new(Known(given[0]), "true")]);
        Add("disable_policy_action", [Text], (_, given) => [new(Known(given[0]), "false")]);
        Add("drop_policy", [], (_, _) => [.. PolicyOptions.Names.Select(name => new Option(name, null))]);

        void Add(string name, SqlType[] parameters, Func<TableDef, string[], Option[]> change) => set.Add(new AsyncFunction(
            name, [RegClass, .. parameters], BuiltinTypes.Void, async (arguments, call) =>
            {
                var table = await LockAsync(call.Session, (long)arguments[0]!, name);
                var options = change(table, [.. arguments.Skip(1).Select(argument => argument!.ToString()!)]);
                var clauses = new TableClauses { Options = options };
                call.Session.Put(await TableOptions.ApplyAsync(call.Session, table, clauses, reset: options[0].Value is null));
                return default(Bytes);
            })).Volatile().NeedsSession();
    }

    private static async ValueTask<TableDef> LockAsync(ISession session, long oid, string function)
    {
        session.RequireWritable($"{function}()");
        session.RequireOwner(RelationArguments.Get(session, oid));
        await session.LockTreeAsync(RelationArguments.Get(session, oid), LockMode.ShareUpdateExclusive);
        return RelationArguments.Get(session, oid).As<TableDef>(ObjectKind.Table);
    }

    private static string Known(string action) => PolicyOptions.Actions.ContainsKey(action) ? action : throw new SqlException(
        SqlState.InvalidParameterValue,
        $"unrecognized policy action \"{action}\": valid ones are {string.Join(", ", PolicyOptions.Actions.Keys)}");

    private static Option[] ArgumentsOf(string action, string json)
    {
        var allowed = PolicyOptions.Actions[action];
        var refusal = new SqlException(
            SqlState.InvalidParameterValue,
            $"the arguments of {action} must be a JSON object of intervals, named {string.Join(" and ", allowed)}");
        try
        {
            var given = JsonSerializer.Deserialize<Dictionary<string, string?>>(json) ?? throw refusal;
            return [.. given.Select(
                pair => new Option($"{action}_{(allowed.Contains(pair.Key) ? pair.Key : throw refusal)}", pair.Value ?? throw refusal))];
        }
        catch (JsonException)
        {
            throw refusal;
        }
    }
}
