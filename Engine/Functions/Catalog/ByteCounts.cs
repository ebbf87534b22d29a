using System.Globalization;
using System.Text.RegularExpressions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions;

/// <summary>Sizes that need no table: one that is spelled out, and a value's.</summary>
internal sealed partial class ByteCounts : IFunctionFamily
{
    private const int HeaderBytes = 4;

    [GeneratedRegex(@"(?i)^\s*(?<number>[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?)(?>\s*)(bytes|(?<unit>[kmgtp])b)?\s*$")]
    private static partial Regex Size { get; }

    public void Register(FunctionSet set)
    {
        set.Add("pg_size_bytes", Text, BigInt, text => Parse(text.ToString()));
        set.AddKernel("pg_column_size", [Any], Integer, (arguments, count, call) =>
        {
            var (type, flat, binary) = (call.ArgumentTypes[0], arguments[0].Flatten(), new ByteWriter());
            return Lifting.Strict(arguments, count, row =>
            {
                binary.Length = 0;
                type.WriteBinary(flat, row, binary);
                return type.Length > 0 ? type.Length : HeaderBytes + binary.Length;
            });
        }).Stable();
    }

    private static long Parse(string text)
    {
        if (Size.Match(text) is not { Success: true, Groups: var parts })
        {
            throw new SqlException(SqlState.InvalidParameterValue, $"invalid size: \"{text}\"");
        }

        var power = parts["unit"].Success ? "KMGTP".IndexOf(parts["unit"].Value, StringComparison.OrdinalIgnoreCase) + 1 : 0;
        try
        {
            var number = decimal.Parse(parts["number"].Value, NumberStyles.Float, CultureInfo.InvariantCulture);
            return (long)Math.Round(number * (1L << (10 * power)), MidpointRounding.AwayFromZero);
        }
        catch (OverflowException)
        {
            throw new SqlException(SqlState.NumericValueOutOfRange, "bigint out of range");
        }
    }
}
