using Granary.Engine.Binding;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Queries;

/// <summary>A query or a modification that one session runs any number of times. A null parameter type is inferred.</summary>
public sealed class PreparedQuery(Statement statement, SqlType?[] parameterTypes)
{
    private QueryPlan? _plan;

    /// <summary>Whether it has been planned, and preparing the same text later would give the same answers.</summary>
    public bool IsTimeless => _plan is { IsTimeless: true };

    public async ValueTask<QueryShape> DescribeAsync(ISession session) => (await PlanAsync(session)).Shape;

    public async ValueTask<QueryRun> StartAsync(ISession session, object?[] parameters)
    {
        var plan = await PlanAsync(session);
        return plan.Forbidden is { } forbidden ? throw Rights.Denied(forbidden)
            : parameters.Length < plan.Shape.ParameterTypes.Length
            ? throw new SqlException(SqlState.UndefinedParameter, $"there is no parameter ${parameters.Length + 1}")
            : await QueryRun.StartAsync(plan, session, parameters);
    }

    private async ValueTask<QueryPlan> PlanAsync(ISession session)
    {
        if (_plan is not null && await _plan.TryLockAsync(session))
        {
            return _plan;
        }

        var types = _plan?.Shape.ParameterTypes ?? parameterTypes;
        var plan = await QueryPlan.CreateAsync(statement, () => new BindContext(session)
        {
            ParameterTypes = [.. types.Select(type => type == BuiltinTypes.Unknown ? null : type)],
            AcceptsParameters = true,
            DefersRefusal = true,
        });
        static IEnumerable<(string, SqlType, int)> Describe(QueryPlan plan) =>
            plan.Shape.Columns?.Select(column => (column.Name, column.Type, column.Modifier)) ?? [];
        return _plan = _plan is null || Describe(_plan).SequenceEqual(Describe(plan))
            ? plan
            : throw new SqlException(SqlState.FeatureNotSupported, "cached plan must not change result type");
    }
}
