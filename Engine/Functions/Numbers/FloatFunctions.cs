namespace Granary.Engine.Functions.Numbers;

internal sealed class FloatFunctions : IFunctionFamily
{
    private const double Degree = Math.PI / 180;

    public void Register(FunctionSet set)
    {
        var float8 = BuiltinTypes.Double;
        Add("round", Math.Round);
        Add("trunc", Math.Truncate);
        Add("ceil", Math.Ceiling).Also("ceiling");
        Add("floor", Math.Floor);
        Add("sign", x => x > 0 ? 1 : x < 0 ? -1 : 0);
        Add("sqrt", x => x < 0 ? throw Transcendentals.NegativeRoot() : Math.Sqrt(x)).Also("|/");
        Add("cbrt", Math.Cbrt).Also("||/");
        Add("exp", x => Arithmetic<double>.Check(Math.Exp(x), double.IsInfinity(x), double.IsInfinity(x)));
        Add("ln", x => Math.Log(Positive(x)));
        Add("log", x => Math.Log10(Positive(x))).Also("log10");
        Add("degrees", x => Arithmetic<double>.Divide(x, Degree));
        Add("radians", x => Arithmetic<double>.Multiply.Apply(x, Degree));
        Add("sinh", Math.Sinh);
        Add("cosh", Math.Cosh);
        Add("tanh", Math.Tanh);
        Add("asinh", Math.Asinh);
        AddPartial("acosh", Math.Acosh);
        AddPartial("atanh", Math.Atanh);
        AddPartial("sin", Math.Sin);
        AddPartial("cos", Math.Cos);
        AddPartial("tan", Math.Tan);
        AddPartial("cot", x => 1 / Math.Tan(x));
        AddPartial("asin", Math.Asin);
        AddPartial("acos", Math.Acos);
        AddPartial("atan", Math.Atan);
        AddPartial("sind", Sind);
        AddPartial("cosd", Cosd);
        AddPartial("tand", x => (Sind(x) / Cosd(x)) + 0.0);
        AddPartial("cotd", x => (Cosd(x) / Sind(x)) + 0.0);
        AddPartial("asind", Asind);
        AddPartial("acosd", x => 90 - Asind(x));
        AddPartial("atand", x => Math.Atan(x) / Math.Atan(1) * 45);
        set.Add("atan2", float8, float8, float8, Math.Atan2);
        set.Add("atan2d", float8, float8, float8, (y, x) => Math.Atan2(y, x) / Math.Atan(1) * 45);
        set.Add("power", float8, float8, float8, Power).Also("pow", "^");
        set.Add("pi", float8, _ => Math.PI);
        set.Add("random", float8, _ => Random.Shared.NextDouble()).Volatile();

        Registration Add(string name, Func<double, double> body) => set.Add(name, float8, float8, body);

        void AddPartial(string name, Func<double, double> body) => Add(name, x => body(x) is var y && (!double.IsNaN(y) || double.IsNaN(x))
            ? y
            : throw new SqlException(SqlState.NumericValueOutOfRange, "input is out of range"));
    }

    private static double Positive(double x)
    {
        Transcendentals.CheckLogarithm(x == 0, x < 0);
        return x;
    }

    private static double Power(double x, double y)
    {
        Transcendentals.CheckPower(x == 0 && y < 0, x < 0 && Math.Floor(y) < y);
        var isInfinite = double.IsInfinity(x) || double.IsInfinity(y);
        return Arithmetic<double>.Check(Math.Pow(x, y), isInfinite, isInfinite || x == 0);
    }

    // Scaled so that 30, 60 and 90 degrees give exact results.
    private static double Sind(double x)
    {
        var turn = Math.Abs(x % 360);
        var angle = Math.Min(turn % 180, 180 - (turn % 180));
        var size = angle <= 30
            ? Math.Sin(angle * Degree) / Math.Sin(30 * Degree) / 2
            : 1 - ((1 - Math.Cos((90 - angle) * Degree)) / (1 - Math.Cos(60 * Degree)) / 2);
        return (x < 0 != turn > 180 ? -size : size) + 0.0;
    }

    private static double Cosd(double x) => Sind(90 - (x % 360));

    private static double Asind(double x) =>
        Math.Abs(x) <= 0.5 ? Math.Asin(x) / Math.Asin(0.5) * 30 : Math.CopySign(90 - (Math.Acos(Math.Abs(x)) / Math.Acos(0.5) * 60), x);
}
