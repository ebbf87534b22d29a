using System.Numerics;
using System.Runtime.CompilerServices;
using static Granary.Engine.Functions.CastContext;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Numbers;

internal sealed class NumberCasts : IFunctionFamily
{
    /// <summary>Converts integers or floats to a type whose range holds them all.</summary>
    public static Column Widen<T>(Column column)
        where T : struct, INumber<T> => column switch
        {
            _ when column.Physical == Physicals.Of<T>() => column,
            ConstantColumn constant => Column.Repeat(Widen<T>(constant.One.Slice(0, 1)), column.Length),
            { Physical: Physical.Int16 } => Convert<short, T>(column),
            { Physical: Physical.Int32 } => Convert<int, T>(column),
            { Physical: Physical.Int64 } => Convert<long, T>(column),
            _ => Convert<float, T>(column),
        };

    public static T ToInteger<T>(Numeric value, SqlType<T> type)
        where T : struct, INumber<T> =>
        !value.IsFinite
            ? throw new SqlException(SqlState.FeatureNotSupported, $"cannot convert {(value.IsNaN ? "NaN" : "infinity")} to {type}")
        : NumericMath.Round(value, 0) is { IsSmall: true } whole ? Arithmetic<T>.Narrow(whole.Units)
        : throw Arithmetic<T>.OutOfRange();

    public void Register(FunctionSet set)
    {
        var (numeric, float8) = (BuiltinTypes.Numeric, BuiltinTypes.Double);
        AddInteger(set, SmallInt);
        AddInteger(set, Integer, SmallInt);
        AddInteger(set, BigInt, SmallInt, Integer);
        AddWidening(set, Real, SmallInt, Integer, BigInt);
        AddWidening(set, float8, SmallInt, Integer, BigInt, Real);
        set.Add("int2", Integer, SmallInt, Arithmetic<short>.Narrow).AsCast(Assignment);
        set.Add("int2", BigInt, SmallInt, Arithmetic<short>.Narrow).AsCast(Assignment);
        set.Add("int4", BigInt, Integer, Arithmetic<int>.Narrow).AsCast(Assignment);
        set.Add("float4", float8, Real, value =>
            Arithmetic<float>.Check((float)value, double.IsInfinity(value), value == 0)).AsCast(Assignment);
        set.Add("numeric", Real, numeric, value => NumericMath.FromFloat(value, 6)).AsCast(Assignment);
        set.Add("numeric", float8, numeric, value => NumericMath.FromFloat(value, 15)).AsCast(Assignment);
        set.Add("float4", numeric, Real, value =>
            Real.Parse(numeric.ToText(value, FormatSettings.Default), FormatSettings.Default)).AsCast(Implicit);
        set.Add("float8", numeric, float8, value => value.IsSmall && value.Scale < 300
            ? NumericMath.ToDouble(value)
            : float8.Parse(numeric.ToText(value, FormatSettings.Default), FormatSettings.Default)).AsCast(Implicit);
        set.Add("bool", Integer, BuiltinTypes.Boolean, value => value != 0).AsCast(Explicit);
        set.Add("int4", BuiltinTypes.Boolean, Integer, value => value ? 1 : 0).AsCast(Explicit);
        AddOids(set);
    }

    private static void AddOids(FunctionSet set)
    {
        foreach (var type in new[] { Oid, RegClass, RegType, RegProc, RegProcedure, RegNamespace, RegRole })
        {
            set.Add(type.Name, SmallInt, type, value => (uint)value).AsCast(Implicit);
            set.Add(type.Name, Integer, type, value => (uint)value).AsCast(Implicit);
            set.Add(type.Name, BigInt, type, value => value is >= 0 and <= uint.MaxValue
                ? value
                : throw new SqlException(SqlState.NumericValueOutOfRange, "OID out of range")).AsCast(Implicit);
            set.Add("int4", type, Integer, value => (int)value).AsCast(Assignment);
            set.AddRelabeling(type, BigInt, Assignment);
            if (type != Oid)
            {
                set.AddRelabeling(type, Oid, Implicit);
                set.AddRelabeling(Oid, type, Implicit);
            }
        }

        set.AddRelabeling(RegProc, RegProcedure, Implicit);
        set.AddRelabeling(RegProcedure, RegProc, Implicit);
        foreach (var text in new[] { Text, Varchar })
        {
            set.Add("regclass", text, RegClass, (name, call) => RegClass.Parse(name, call.Format)).Stable().NeedsSession().AsCast(Implicit);
        }
    }

    private static void AddInteger<T>(FunctionSet set, SqlType<T> type, params SqlType[] narrower)
        where T : struct, IBinaryInteger<T>, IMinMaxValue<T>
    {
        AddWidening(set, type, narrower);
        set.AddKernel("numeric", [type], BuiltinTypes.Numeric, (values, _, _) => new DecimalColumn(Widen<long>(values[0]).As<long>(), 0))
            .AsCast(Implicit);
        set.Add(type.Name, BuiltinTypes.Numeric, type, value => ToInteger(value, type)).AsCast(Assignment);
        set.Add(type.Name, Real, type, value => Round(value)).AsCast(Assignment);
        set.Add(type.Name, BuiltinTypes.Double, type, Round).AsCast(Assignment);

        static T Round(double value) =>
            Math.Round(value) is var whole && whole >= double.CreateTruncating(T.MinValue) && whole < -double.CreateTruncating(T.MinValue)
                ? T.CreateTruncating(whole)
                : throw Arithmetic<T>.OutOfRange();
    }

    private static void AddWidening<T>(FunctionSet set, SqlType<T> type, params SqlType[] sources)
        where T : struct, INumber<T>
    {
        foreach (var source in sources)
        {
            set.AddKernel(type.Name, [source], type, (arguments, _, _) => Widen<T>(arguments[0])).AsCast(Implicit);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Column<T> Convert<TFrom, T>(Column column)
        where TFrom : struct, INumber<TFrom>
        where T : struct, INumber<T>
    {
        var flat = column.As<TFrom>();
        var values = flat.Span;
        var results = Scratch.New<T>(values.Length);
        for (var row = 0; row < values.Length; row++)
        {
            results[row] = T.CreateTruncating(values[row]);
        }

        return new Column<T>(results, flat.Nulls, values.Length);
    }
}
