namespace Granary.Engine.Functions;

/// <summary>
/// Collects functions. A registration is a name, the parameters' types, the result's type, and a lambda over physical values, which may
/// take a <see cref="CallContext"/> last. Functions are immutable and strict unless their registration says otherwise.
/// </summary>
public sealed class FunctionSet
{
    internal List<Function> Functions { get; } = [];

    internal List<Cast> Casts { get; } = [];

    public Registration Add(Function function)
    {
        Functions.Add(function);
        return new Registration(this, Functions.Count - 1);
    }

    /// <summary>Adds a function of whole columns: a hot one, or one whose arguments may have any physical type.</summary>
    public Registration AddKernel(string name, SqlType[] parameters, SqlType result, ScalarKernel kernel) =>
        Add(new ScalarFunction(name, parameters, result, kernel));

    /// <summary>Adds a function that returns rows of one column, few enough to be made at once.</summary>
    public Registration AddSet(string name, SqlType[] parameters, SqlType result, Func<object?[], CallContext, Column> body) =>
        Add(new SetFunction(name, parameters, result, (arguments, context) =>
        {
            var rows = body(arguments, context);
            return Enumerable.Range(0, (rows.Length + Batch.PreferredRows - 1) / Batch.PreferredRows)
                .Select(index => index * Batch.PreferredRows)
                .Select(start => new Batch([rows], rows.Length).Slice(start, Math.Min(Batch.PreferredRows, rows.Length - start)))
                .ToAsyncEnumerable();
        }));

    /// <summary>Adds a cast that keeps the values as they are.</summary>
    public void AddRelabeling(SqlType from, SqlType to, CastContext context) => Casts.Add(new Cast(from, to, context, null));

    public Registration Add<TResult>(string name, SqlType<TResult> result, Func<CallContext, TResult> body)
        where TResult : struct =>
        AddKernel(name, [], result, (arguments, count, context) => Lifting.Strict(arguments, count, _ => body(context)));

    public Registration Add<T1, TResult>(string name, SqlType<T1> p1, SqlType<TResult> result, Func<T1, TResult> body)
        where T1 : struct where TResult : struct =>
        AddKernel(name, [p1], result, (arguments, count, context) => arguments[0].Map(body));

    public Registration Add<T1, TResult>(string name, SqlType<T1> p1, SqlType<TResult> result, Func<T1, CallContext, TResult> body)
        where T1 : struct where TResult : struct =>
        AddKernel(name, [p1], result, (arguments, count, context) => arguments[0].Map((T1 value) => body(value, context)));

    public Registration Add<T1, T2, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<TResult> result, Func<T1, T2, TResult> body)
        where T1 : struct where T2 : struct where TResult : struct =>
        AddKernel(name, [p1, p2], result, (arguments, count, context) => Lifting.Binary(arguments, count, body));

    public Registration Add<T1, T2, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<TResult> result, Func<T1, T2, CallContext, TResult> body)
        where T1 : struct where T2 : struct where TResult : struct =>
        AddKernel(name, [p1, p2], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            return Lifting.Strict(arguments, count, row => body(a1[row], a2[row], context));
        });

    public Registration Add<T1, T2, T3, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<T3> p3, SqlType<TResult> result, Func<T1, T2, T3, TResult> body)
        where T1 : struct where T2 : struct where T3 : struct where TResult : struct =>
        AddKernel(name, [p1, p2, p3], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            var a3 = new Argument<T3>(arguments[2]);
            return Lifting.Strict(arguments, count, row => body(a1[row], a2[row], a3[row]));
        });

    public Registration Add<T1, T2, T3, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<T3> p3, SqlType<TResult> result,
        Func<T1, T2, T3, CallContext, TResult> body)
        where T1 : struct where T2 : struct where T3 : struct where TResult : struct =>
        AddKernel(name, [p1, p2, p3], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            var a3 = new Argument<T3>(arguments[2]);
            return Lifting.Strict(arguments, count, row => body(a1[row], a2[row], a3[row], context));
        });

    public Registration Add<T1, T2, T3, T4, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<T3> p3, SqlType<T4> p4, SqlType<TResult> result,
        Func<T1, T2, T3, T4, TResult> body)
        where T1 : struct where T2 : struct where T3 : struct where T4 : struct
        where TResult : struct =>
        AddKernel(name, [p1, p2, p3, p4], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            var a3 = new Argument<T3>(arguments[2]);
            var a4 = new Argument<T4>(arguments[3]);
            return Lifting.Strict(arguments, count, row => body(a1[row], a2[row], a3[row], a4[row]));
        });

    public Registration Add<T1, T2, T3, T4, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<T3> p3, SqlType<T4> p4, SqlType<TResult> result,
        Func<T1, T2, T3, T4, CallContext, TResult> body)
        where T1 : struct where T2 : struct where T3 : struct where T4 : struct
        where TResult : struct =>
        AddKernel(name, [p1, p2, p3, p4], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            var a3 = new Argument<T3>(arguments[2]);
            var a4 = new Argument<T4>(arguments[3]);
            return Lifting.Strict(arguments, count, row => body(a1[row], a2[row], a3[row], a4[row], context));
        });

    public Registration Add<T1, T2, T3, T4, T5, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<T3> p3, SqlType<T4> p4, SqlType<T5> p5, SqlType<TResult> result,
        Func<T1, T2, T3, T4, T5, TResult> body)
        where T1 : struct where T2 : struct where T3 : struct where T4 : struct where T5 : struct
        where TResult : struct =>
        AddKernel(name, [p1, p2, p3, p4, p5], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            var a3 = new Argument<T3>(arguments[2]);
            var a4 = new Argument<T4>(arguments[3]);
            var a5 = new Argument<T5>(arguments[4]);
            return Lifting.Strict(arguments, count, row => body(a1[row], a2[row], a3[row], a4[row], a5[row]));
        });

    public Registration Add<T1, T2, T3, T4, T5, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<T3> p3, SqlType<T4> p4, SqlType<T5> p5, SqlType<TResult> result,
        Func<T1, T2, T3, T4, T5, CallContext, TResult> body)
        where T1 : struct where T2 : struct where T3 : struct where T4 : struct where T5 : struct
        where TResult : struct =>
        AddKernel(name, [p1, p2, p3, p4, p5], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            var a3 = new Argument<T3>(arguments[2]);
            var a4 = new Argument<T4>(arguments[3]);
            var a5 = new Argument<T5>(arguments[4]);
            return Lifting.Strict(arguments, count, row => body(a1[row], a2[row], a3[row], a4[row], a5[row], context));
        });

    public Registration Add<T1, T2, T3, T4, T5, T6, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<T3> p3, SqlType<T4> p4, SqlType<T5> p5, SqlType<T6> p6,
        SqlType<TResult> result, Func<T1, T2, T3, T4, T5, T6, TResult> body)
        where T1 : struct where T2 : struct where T3 : struct where T4 : struct where T5 : struct where T6 : struct
        where TResult : struct =>
        AddKernel(name, [p1, p2, p3, p4, p5, p6], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            var a3 = new Argument<T3>(arguments[2]);
            var a4 = new Argument<T4>(arguments[3]);
            var a5 = new Argument<T5>(arguments[4]);
            var a6 = new Argument<T6>(arguments[5]);
            return Lifting.Strict(arguments, count, row => body(a1[row], a2[row], a3[row], a4[row], a5[row], a6[row]));
        });

    public Registration Add<T1, T2, T3, T4, T5, T6, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<T3> p3, SqlType<T4> p4, SqlType<T5> p5, SqlType<T6> p6,
        SqlType<TResult> result, Func<T1, T2, T3, T4, T5, T6, CallContext, TResult> body)
        where T1 : struct where T2 : struct where T3 : struct where T4 : struct where T5 : struct where T6 : struct
        where TResult : struct =>
        AddKernel(name, [p1, p2, p3, p4, p5, p6], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            var a3 = new Argument<T3>(arguments[2]);
            var a4 = new Argument<T4>(arguments[3]);
            var a5 = new Argument<T5>(arguments[4]);
            var a6 = new Argument<T6>(arguments[5]);
            return Lifting.Strict(arguments, count, row => body(a1[row], a2[row], a3[row], a4[row], a5[row], a6[row], context));
        });

    public Registration Add<T1, T2, T3, T4, T5, T6, T7, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<T3> p3, SqlType<T4> p4, SqlType<T5> p5, SqlType<T6> p6, SqlType<T7> p7,
        SqlType<TResult> result, Func<T1, T2, T3, T4, T5, T6, T7, TResult> body)
        where T1 : struct where T2 : struct where T3 : struct where T4 : struct where T5 : struct where T6 : struct where T7 : struct
        where TResult : struct =>
        AddKernel(name, [p1, p2, p3, p4, p5, p6, p7], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            var a3 = new Argument<T3>(arguments[2]);
            var a4 = new Argument<T4>(arguments[3]);
            var a5 = new Argument<T5>(arguments[4]);
            var a6 = new Argument<T6>(arguments[5]);
            var a7 = new Argument<T7>(arguments[6]);
            return Lifting.Strict(arguments, count, row => body(a1[row], a2[row], a3[row], a4[row], a5[row], a6[row], a7[row]));
        });

    public Registration Add<T1, T2, T3, T4, T5, T6, T7, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<T3> p3, SqlType<T4> p4, SqlType<T5> p5, SqlType<T6> p6, SqlType<T7> p7,
        SqlType<TResult> result, Func<T1, T2, T3, T4, T5, T6, T7, CallContext, TResult> body)
        where T1 : struct where T2 : struct where T3 : struct where T4 : struct where T5 : struct where T6 : struct where T7 : struct
        where TResult : struct =>
        AddKernel(name, [p1, p2, p3, p4, p5, p6, p7], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            var a3 = new Argument<T3>(arguments[2]);
            var a4 = new Argument<T4>(arguments[3]);
            var a5 = new Argument<T5>(arguments[4]);
            var a6 = new Argument<T6>(arguments[5]);
            var a7 = new Argument<T7>(arguments[6]);
            return Lifting.Strict(arguments, count, row => body(a1[row], a2[row], a3[row], a4[row], a5[row], a6[row], a7[row], context));
        });

    /// <summary>Adds a strict function whose result may be NULL.</summary>
    public Registration AddNullable<T1, TResult>(
        string name, SqlType<T1> p1, SqlType<TResult> result, Func<T1, CallContext, TResult?> body)
        where T1 : struct where TResult : struct =>
        AddKernel(name, [p1], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            return Lifting.Nullable(arguments, count, row => body(a1[row], context));
        });

    public Registration AddNullable<T1, T2, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<TResult> result, Func<T1, T2, CallContext, TResult?> body)
        where T1 : struct where T2 : struct where TResult : struct =>
        AddKernel(name, [p1, p2], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            return Lifting.Nullable(arguments, count, row => body(a1[row], a2[row], context));
        });

    public Registration AddNullable<T1, T2, T3, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<T3> p3, SqlType<TResult> result,
        Func<T1, T2, T3, CallContext, TResult?> body)
        where T1 : struct where T2 : struct where T3 : struct where TResult : struct =>
        AddKernel(name, [p1, p2, p3], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            var a3 = new Argument<T3>(arguments[2]);
            return Lifting.Nullable(arguments, count, row => body(a1[row], a2[row], a3[row], context));
        });

    /// <summary>Adds a function that is called with NULLs too.</summary>
    public Registration AddLenient<T1, TResult>(
        string name, SqlType<T1> p1, SqlType<TResult> result, Func<T1?, CallContext, TResult?> body)
        where T1 : struct where TResult : struct =>
        AddKernel(name, [p1], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            return Lifting.Nullable([], count, row => body(a1.OrNull(row), context));
        }).NotStrict();

    public Registration AddLenient<T1, T2, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<TResult> result, Func<T1?, T2?, CallContext, TResult?> body)
        where T1 : struct where T2 : struct where TResult : struct =>
        AddKernel(name, [p1, p2], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            return Lifting.Nullable([], count, row => body(a1.OrNull(row), a2.OrNull(row), context));
        }).NotStrict();

    public Registration AddLenient<T1, T2, T3, TResult>(
        string name, SqlType<T1> p1, SqlType<T2> p2, SqlType<T3> p3, SqlType<TResult> result,
        Func<T1?, T2?, T3?, CallContext, TResult?> body)
        where T1 : struct where T2 : struct where T3 : struct where TResult : struct =>
        AddKernel(name, [p1, p2, p3], result, (arguments, count, context) =>
        {
            var a1 = new Argument<T1>(arguments[0]);
            var a2 = new Argument<T2>(arguments[1]);
            var a3 = new Argument<T3>(arguments[2]);
            return Lifting.Nullable([], count, row => body(a1.OrNull(row), a2.OrNull(row), a3.OrNull(row), context));
        }).NotStrict();
}
