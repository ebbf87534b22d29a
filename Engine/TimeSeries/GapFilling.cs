using Granary.Engine.Binding;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;

namespace Granary.Engine.TimeSeries;

/// <summary>
/// Plans a query that is grouped by <c>time_bucket_gapfill</c>. Each series, a value of the other keys, gets a row for every bucket that
/// it lacks, with NULL for its aggregates.
/// </summary>
internal sealed class GapFilling
{
    private readonly BindContext _context;
    private readonly Computed _bucket;
    private readonly ColumnRef[] _series;
    private readonly ColumnRef _isPresent;

    private GapFilling(BindContext context, Computed bucket, ColumnRef[] series)
    {
        (_context, _bucket, _series) = (context, bucket, series);
        _isPresent = context.Columns.New("present", BuiltinTypes.Boolean);
        Values = new GapValues(context, bucket.Column, series, _isPresent);
    }

    public GapValues Values { get; }

    private Call Call => (Call)_bucket.Value;

    private Expr Time => Call.Arguments[1];

    private bool HasZone => Call.Arguments.Length % 2 == 1;

    /// <summary>Null unless one of the keys asks for it.</summary>
    public static GapFilling? Find(BindContext context, IReadOnlyList<Computed> keys, bool hasGroupingSets)
    {
        static bool IsBucket(Expr expr) => expr is Call { Function: { Name: GapFunctions.Bucket, Routine: null } };
        return keys.Where(key => key.Value.Contains(IsBucket)).ToArray() switch
        {
            [] => null,
            [var only] when IsBucket(only.Value) && !hasGroupingSets =>
                new GapFilling(context, only, [.. keys.Where(key => key != only).Select(key => key.Column)]),
            _ => throw SqlException.NotSupported($"{GapFunctions.Bucket} other than as one whole key of a plain GROUP BY"),
        };
    }

    /// <summary>The grouped rows and the added ones, by series and time. The bounds may come from the query's conditions.</summary>
    public PlanNode Plan(PlanNode grouped, Expr? conditions, HashSet<int> rowIds)
    {
        var (columns, buffer) = (grouped.Output(), _context.Columns.New("buckets", BuiltinTypes.Void));
        (BufferScan Scan, Func<ColumnRef, ColumnRef> Of) Read()
        {
            var scan = new BufferScan(
                buffer, "buckets", [.. columns.Select((column, i) => new ScanColumn(_context.NewColumn(NameOf(column), column), i))]);
            return (scan, column => scan.Columns[Array.FindIndex(columns, known => known.Id == column.Id)].Column);
        }

        var (present, all, taken) = (Read(), Read(), Read());
        var series = Array.ConvertAll(_series, key => _context.Compute(NameOf(key), all.Of(key)));
        var time = _context.NewColumn(NameOf(_bucket.Column), _bucket.Column);
        PlanNode wanted = new ProjectSet(ValuesScan.Unit, [new RowCall(Buckets(conditions, rowIds), [time])], null);
        wanted = series.Length == 0 ? wanted : new Join(JoinKind.Inner, new Aggregate(all.Scan, series, []), wanted, null);
        var keys = _series.Zip(series, (key, value) => (Key: key, Value: value.Column))
            .Append((Key: _bucket.Column, Value: time)).ToArray();
        var gaps = new Join(JoinKind.Anti, wanted, taken.Scan, Conditions.All(
            keys.Select(key => new Comparison(CompareOp.NotDistinct, key.Value, taken.Of(key.Key)))));
        Project Rows(PlanNode input, Func<ColumnRef, Expr> valueOf, Constant isPresent) => new(
            input, [.. columns.Select(column => _context.Compute(NameOf(column), valueOf(column))),
                _context.Compute("present", isPresent)]);
        PlanNode[] branches =
        [
            Rows(present.Scan, present.Of, Constant.True),
            Rows(gaps, column =>
                (Expr?)Array.Find(keys, key => key.Key.Id == column.Id).Value ?? new Constant(null, column.Type), Constant.False),
        ];
        var filled = new CommonRows(
            buffer, "buckets", new Project(grouped, [.. columns.Select(Computed.Kept)]), new Append(branches, [.. columns, _isPresent]));
        return new Sort(Values.Plan(filled), [.. keys.Select(key => new SortKey(key.Key, default))]);
    }

    private static SqlException Invalid(string message) => new(SqlState.InvalidParameterValue, message)
    {
        Hint = "Specify start and finish as arguments or in the WHERE clause.",
    };

    private string NameOf(ColumnRef column) => _context.Columns.NameOf(column);

    /// <summary>A call that gives the buckets' starts. Its arguments are the width, the zone, and then all limits on the time.</summary>
    private Call Buckets(Expr? conditions, HashSet<int> rowIds)
    {
        Expr[] given = Call.Arguments.Length > 3 ? Call.Arguments[^2..] : [];
        Comparison[] limits =
            [.. Limits(given.ElementAtOrDefault(0), isStart: true), .. Limits(given.ElementAtOrDefault(1), isStart: false)];
        Expr[] arguments = [Call.Arguments[0], HasZone ? Call.Arguments[2] : Constant.Of("UTC"), .. limits.Select(limit => limit.Right)];
        var (type, ops) = (Call.Type, Array.ConvertAll(limits, limit => limit.Op));
        var types = Array.ConvertAll(arguments, argument => argument.Type);
        var function = new SetFunction("buckets", types, type, (values, call) =>
            Generate(type, ops, values, call.Cancellation).ToAsyncEnumerable())
        {
            NeedsSession = true,
            IsStrict = false,
            Volatility = Volatility.Stable,
        };
        return Array.Exists(arguments, argument => argument.ColumnIds().Overlaps(rowIds))
            ? throw SqlException.NotSupported($"a width, time zone or bound of {GapFunctions.Bucket} that differs from row to row")
            : new Call(function, arguments, type);

        IEnumerable<Comparison> Limits(Expr? argument, bool isStart) =>
            argument is not (null or Constant { Value: null }) ? [new(isStart ? CompareOp.GreaterOrEqual : CompareOp.Less, Time, argument)]
            : conditions.Conjuncts().OfType<Comparison>().SelectMany(test => new[] { test, test.Mirrored() })
                .Where(test => IsTime(test.Left) && !test.Right.ColumnIds().Overlaps(rowIds) && !test.Right.IsVolatile()
                    && (isStart
                        ? test.Op is CompareOp.Greater or CompareOp.GreaterOrEqual
                        : test.Op is CompareOp.Less or CompareOp.LessOrEqual))
                .Select(test => test with { Right = _context.Coerce(test.Right, Call.Type, CastContext.Assignment) })
                .ToArray() is [_, ..] found ? found
            : throw Invalid($"missing {GapFunctions.Bucket} argument: could not infer {(isStart ? "start" : "finish")} from WHERE clause");
    }

    private bool IsTime(Expr side) => side.WithoutWidening().SameAs(Time.WithoutWidening())
        || (side is Call { Arguments: [var operand] } cast && cast.Function.Name == cast.Type.Name && IsTime(operand));

    private static IEnumerable<Batch> Generate(SqlType type, CompareOp[] ops, object?[] values, CancellationToken cancellation)
    {
        if (Array.IndexOf(values, null) is >= 0 and var missing)
        {
            var argument = missing switch { 0 => "bucket_width", 1 => "timezone", _ => "a bound" };
            throw Invalid($"invalid {GapFunctions.Bucket} argument: {argument} is NULL");
        }

        var (start, finish, isDate) = (long.MinValue, long.MaxValue, type == BuiltinTypes.Date);
        foreach (var (op, value) in ops.Zip(values[2..]))
        {
            var limit = isDate ? Moments.FromDate((int)value!) : Convert.ToInt64(value, null);
            limit += !Moments.IsFinite(limit) ? throw Invalid($"invalid {GapFunctions.Bucket} argument: a bound is infinite")
                : op is CompareOp.Greater or CompareOp.LessOrEqual ? isDate ? Moments.Day : 1 : 0;
            (start, finish) = op is CompareOp.Greater or CompareOp.GreaterOrEqual
                ? (Math.Max(start, limit), finish)
                : (start, Math.Min(finish, limit));
        }

        var buckets = GapFunctions.Buckets(values[0]!, Zone.Resolve(values[1]!.ToString()!), start, finish);
        foreach (var chunk in (isDate ? buckets.Select(bucket => (long)Moments.ToDate(bucket)).Distinct() : buckets)
            .Chunk(Batch.PreferredRows))
        {
            cancellation.ThrowIfCancellationRequested();
            Column times = type.Physical == Physical.Int64
                ? new Column<long>(chunk)
                : new Column<int>(Array.ConvertAll(chunk, time => (int)time));
            yield return new Batch([times], chunk.Length);
        }
    }
}
