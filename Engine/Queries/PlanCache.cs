using Granary.Engine.Binding;
using Granary.Engine.Expressions;
using Granary.Engine.Sessions;
using Granary.Sql;
using Granary.Sql.Lexing;
using Granary.Sql.Syntax;

namespace Granary.Engine.Queries;

/// <summary>
/// Plans of statements by their tokens. Where the binder has lifted a literal out, any other of the same type fits too, so a hit
/// skips the grammar, the binder and the planner.
/// </summary>
public sealed class PlanCache
{
    /// <summary>A newer plan takes its slot from an older one, which bounds the cache.</summary>
    private const int Slots = 4096;

    /// <summary>Longer statements are seldom repeated, and their plans are large.</summary>
    private const int MostTokens = 512;

    private readonly Entry?[] _entries = new Entry?[Slots];

    public CachedQuery? Find(TokenList tokens, ISession session) =>
        tokens.Tokens.Length <= MostTokens && _entries[SlotOf(tokens, session)] is { } entry && entry.Matches(tokens)
            ? new CachedQuery(this, tokens, entry, null)
            : null;

    public CachedQuery Add(TokenList tokens, Statement statement) => new(this, tokens, null, statement);

    internal async ValueTask<Entry> PlanAsync(TokenList tokens, Statement statement, ISession session)
    {
        var isCacheable = tokens.Tokens.Length <= MostTokens;
        List<(int Token, bool IsNegated)> lifted = [];
        var plan = await QueryPlan.CreateAsync(statement, () =>
        {
            List<SqlType?> types = [];
            lifted = [];
            return new BindContext(
                session)
            { ParameterTypes = types, Lift = literal => isCacheable ? Lift(tokens, literal, lifted, types) : null };
        });
        var entry = new Entry(tokens, [.. lifted], plan);
        if (isCacheable && plan.IsTimeless)
        {
            _entries[SlotOf(tokens, session)] = entry;
        }

        return entry;
    }

    private static int? Lift(TokenList tokens, Literal literal, List<(int, bool)> lifted, List<SqlType?> types)
    {
        var index = 0;
        while (tokens[index].Kind != TokenKind.End && tokens[index].Position != literal.Position)
        {
            index++;
        }

        // Long integers stay, because their type depends on their value.
        if (literal.Kind is not (LiteralKind.Integer or LiteralKind.Decimal or LiteralKind.String) || !tokens[index].IsLiteral
            || !IsLiftable(tokens[index]))
        {
            return null;
        }

        lifted.Add((index, literal.Kind != LiteralKind.String && literal.Text.StartsWith('-')));
        types.Add(literal.Kind == LiteralKind.String ? null : ExpressionBinder.Constant(literal).Type);
        return types.Count - 1;
    }

    private static bool IsLiftable(in Token token) => token.Kind != TokenKind.Integer || token.Text.Length <= 9;

    private static int SlotOf(TokenList tokens, ISession session)
    {
        var hash = HashCode.Combine(session.CurrentRole.Oid, session.TemporarySchemaOid, session.Settings.Version);
        foreach (ref readonly var token in tokens.Tokens)
        {
            hash = (hash * 31) + (token.IsLiteral ? (int)token.Kind : token.Text.GetHashCode());
        }

        return hash & (Slots - 1);
    }

    internal sealed class Entry(TokenList tokens, (int Token, bool IsNegated)[] lifted, QueryPlan plan)
    {
        private readonly bool[] _isLifted =
            [.. Enumerable.Range(0, lifted.Length == 0 ? 0 : tokens.Tokens.Length).Select(i => lifted.Any(each => each.Token == i))];

        public QueryPlan Plan { get; } = plan;

        public bool Matches(TokenList other)
        {
            var ours = tokens.Tokens;
            var theirs = other.Tokens;
            var same = ours.Length == theirs.Length;
            for (var i = 0; same && i < ours.Length; i++)
            {
                same = ours[i].Kind == theirs[i].Kind
                    && (_isLifted.Length > 0 && _isLifted[i] ? IsLiftable(theirs[i]) : ours[i].Text == theirs[i].Text);
            }

            return same;
        }

        public object?[] ValuesFrom(TokenList given, FormatSettings format)
        {
            var values = new object?[lifted.Length];
            for (var i = 0; i < values.Length; i++)
            {
                var token = given[lifted[i].Token];
                try
                {
                    values[i] = Plan.Shape.ParameterTypes[i].ParseValue(lifted[i].IsNegated ? "-" + token.Text : token.Text, format);
                }
                catch (SqlException error)
                {
                    error.At(token.Position);
                    throw;
                }
            }

            return values;
        }
    }
}

/// <summary>One statement's text, with the cached plan that may serve it.</summary>
public sealed class CachedQuery
{
    private readonly PlanCache _cache;
    private readonly TokenList _tokens;
    private readonly PlanCache.Entry? _entry;
    private readonly Statement? _statement;

    internal CachedQuery(PlanCache cache, TokenList tokens, PlanCache.Entry? entry, Statement? statement) =>
        (_cache, _tokens, _entry, _statement) = (cache, tokens, entry, statement);

    public async ValueTask<QueryRun> StartAsync(ISession session)
    {
        var entry = _entry is not null && await _entry.Plan.TryLockAsync(session)
            ? _entry
            : await _cache.PlanAsync(_tokens, _statement ?? SqlParser.Parse(_tokens)[0], session);
        return await QueryRun.StartAsync(entry.Plan, session, entry.ValuesFrom(_tokens, session.Format));
    }
}
