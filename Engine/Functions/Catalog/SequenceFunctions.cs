using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary><c>nextval</c> and its relatives.</summary>
internal sealed class SequenceFunctions : IFunctionFamily
{
    /// <summary>The default of an identity column, which unlike a serial one's needs no right to the sequence.</summary>
    public const string NextIdentity = "next_identity";

    public void Register(FunctionSet set)
    {
        AddNext(set, "nextval", Privileges.Usage | Privileges.Update);
        AddNext(set, NextIdentity, Privileges.None).InSchema(Intrinsics.Schema);
        set.Add(new AsyncFunction("setval", [RegClass, BigInt, BuiltinTypes.Boolean], BigInt, SetAsync)).Defaults(true).Volatile()
            .NeedsSession();
        set.Add("currval", RegClass, BigInt, (oid, call) => Current(call.Session, Find(call.Session, oid))).Volatile().NeedsSession();
        set.Add("lastval", BigInt, call => call.Session.Catalog.Find<SequenceDef>(call.Session.State<Drawn>().LastOid) is { } sequence
            ? Current(call.Session, sequence)
            : throw new SqlException(SqlState.ObjectNotInPrerequisiteState, "lastval is not yet defined in this session")).Volatile()
                .NeedsSession();
    }

    private static Registration AddNext(FunctionSet set, string name, Privileges needed) =>
        set.Add(new AsyncFunction(name, [RegClass], BigInt, async (arguments, call) =>
            (await NextAsync(call.Session, arguments[0], 1, needed)).Values[0])
        {
            Repeated = async (arguments, count, call) => await NextAsync(call.Session, arguments[0], count, needed),
        }).Volatile().NeedsSession();

    private static SequenceDef Find(ISession session, long oid) => RelationArguments.Get(session, oid).As<SequenceDef>(ObjectKind.Sequence);

    private static long Current(ISession session, SequenceDef sequence) =>
        !session.May(Privileges.Usage | Privileges.Select, sequence) ? throw Rights.Denied(sequence)
        : session.State<Drawn>().Values.TryGetValue(sequence.Oid, out var value) ? value
        : throw new SqlException(
            SqlState.ObjectNotInPrerequisiteState, $"currval of sequence \"{sequence.Name}\" is not yet defined in this session");

    private static async ValueTask<SequenceDef> LockAsync(ISession session, long oid, string action, Privileges needed)
    {
        await Names.LockAsync(session, (int)oid, LockMode.RowExclusive);
        var sequence = Find(session, oid);
        if (!sequence.IsTemporary)
        {
            session.RequireWritable(action);
        }

        return needed == Privileges.None || session.May(needed, sequence) ? sequence : throw Rights.Denied(sequence);
    }

    private static async ValueTask<Column<long>> NextAsync(ISession session, object? oid, int count, Privileges needed)
    {
        var sequence = await LockAsync(session, (long)oid!, "nextval()", needed);
        var (values, drawn) = (await session.Database.NextValuesAsync(sequence, count), session.State<Drawn>());
        (drawn.Values[sequence.Oid], drawn.LastOid) = (values[^1], sequence.Oid);
        return new Column<long>(values);
    }

    private static async ValueTask<object?> SetAsync(object?[] arguments, CallContext call)
    {
        var sequence = await LockAsync(call.Session, (long)arguments[0]!, "setval()", Privileges.Update);
        var (value, isCalled) = ((long)arguments[1]!, (bool)arguments[2]!);
        if (value < sequence.Minimum || value > sequence.Maximum)
        {
            throw new SqlException(
                SqlState.NumericValueOutOfRange,
                $"setval: value {value} is out of bounds for sequence \"{sequence.Name}\" ({sequence.Minimum}..{sequence.Maximum})");
        }

        await call.Session.Database.SetSequenceAsync(sequence, value, isCalled, onlyForward: false);
        if (isCalled)
        {
            call.Session.State<Drawn>().Values[sequence.Oid] = value;
        }

        return value;
    }

    /// <summary>The last value that a session has had of each sequence.</summary>
    private sealed class Drawn : SessionState
    {
        public Dictionary<int, long> Values { get; } = [];

        public int LastOid { get; set; }

        public override ValueTask DiscardAsync(ISession session, DiscardTarget target)
        {
            if (target is DiscardTarget.All or DiscardTarget.Sequences)
            {
                Values.Clear();
                LastOid = 0;
            }

            return default;
        }
    }
}
