using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Formatting;

/// <summary><c>to_char</c> and <c>to_number</c> for numbers, in the C locale.</summary>
internal sealed partial class NumberFormatting : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        set.Add("to_char", BuiltinTypes.Numeric, Text, Text, (value, template) => new Template(template).Print(value)).Stable();
        set.Add("to_char", Integer, Text, Text, (value, template) => new Template(template).Print(new Numeric(value, 0))).Stable();
        set.Add("to_char", BigInt, Text, Text, (value, template) => new Template(template).Print(new Numeric(value, 0))).Stable();
        set.Add("to_char", Real, Text, Text, (value, template) =>
            new Template(template).Print(NumericMath.FromFloat(value, 6), 6)).Stable();
        set.Add("to_char", BuiltinTypes.Double, Text, Text, (value, template) =>
            new Template(template).Print(NumericMath.FromFloat(value, 15), 15)).Stable();
        set.AddNullable<Bytes, Bytes, Numeric>("to_number", Text, Text, BuiltinTypes.Numeric, (text, template, _) =>
            template.Length == 0 ? null : new Template(template).Read(text.ToString())).Stable();
    }

    [GeneratedRegex("(?<key>EEEE|FM|MI|PL|PR|RN|SG|TH|eeee|fm|mi|pl|pr|rn|sg|th|[09.,DGLSVdglsv])|" + DateTemplate.LiteralText)]
    private static partial Regex Part();

    private sealed class Template
    {
        private static readonly (int Value, string Letters)[] Numerals =
        [
            (1000, "M"), (900, "CM"), (500, "D"), (400, "CD"), (100, "C"), (90, "XC"), (50, "L"), (40, "XL"), (10, "X"), (9, "IX"),
            (5, "V"), (4, "IV"), (1, "I"),
        ];

        private readonly (string Key, string Text)[] _parts;
        private readonly string _places;
        private readonly int _whole;
        private readonly int _shift;

        public Template(Bytes template)
        {
            _parts = [.. Part().Matches(template.ToString()).Select(match => match.Groups["key"].Success
                ? (match.Value.ToUpperInvariant() switch { "D" => ".", "G" => ",", var key => key }, match.Value)
                : ("", string.Concat(match.Groups["text"].Captures)))];
            _places = string.Concat(_parts.Select(part => part.Key).Where(key => key is "0" or "9" or "."));
            _whole = Has(".") ? _places.IndexOf('.') : _places.Length;
            _shift = _parts.SkipWhile(part => part.Key != "V").Count(part => part.Key is "0" or "9");
            var fault = _places.Count('.') > 1 ? "multiple decimal points"
                : Has("V") && Has(".") ? "cannot use \"V\" and decimal point together"
                : (Has("S") ? 1 : 0) + (Has("PR") ? 1 : 0) + (Has("MI") || Has("PL") || Has("SG") ? 1 : 0) > 1
                    ? "cannot use \"S\" and \"PL\"/\"MI\"/\"SG\"/\"PR\" together"
                : null;
            if (fault is not null)
            {
                throw new SqlException(SqlState.SyntaxError, fault);
            }
        }

        private int Scale => Math.Max(_places.Length - _whole - 1, 0);

        private string Blank => Has("FM") ? "" : " ";

        public Bytes Print(Numeric value, int mostDigits = int.MaxValue) =>
            Bytes.From(Has("EEEE") ? Scientific(value) : Has("RN") ? Roman(NumericMath.Round(value, 0)) : Positional(value, mostDigits));

        public Numeric Read(string text)
        {
            if (Has("RN") || Has("EEEE"))
            {
                throw new SqlException(SqlState.FeatureNotSupported, $"\"{(Has("RN") ? "RN" : "EEEE")}\" not supported for input");
            }

            var (digits, at, isNegative, decimals) = (new StringBuilder(), 0, false, -1);
            foreach (var (key, literal) in _parts.TakeWhile(_ => at < text.Length))
            {
                if (key is "0" or "9" or ".")
                {
                    at += Next() == ' ' ? 1 : 0;
                    ReadSign(digits.Length == 0);
                    if (char.IsAsciiDigit(Next()) && decimals < Scale)
                    {
                        digits.Append(Next());
                        decimals += decimals < 0 ? 0 : 1;
                    }
                    else if (Next() == '.' && Has(".") && decimals < 0)
                    {
                        digits.Append('.');
                        decimals = 0;
                    }

                    var wasDigit = char.IsAsciiDigit(Next());
                    isNegative |= Next() == '-';
                    at++;
                    ReadSign(wasDigit && Has("S"));
                }
                else if (key is "S" or "MI" or "SG" or "PL")
                {
                    ReadSign(true);
                }
                else if (key is "" or "L" or "TH" or ",")
                {
                    var width = key == "," && Next() != ',' ? 0 : literal.Length;
                    for (; width > 0 && (key is "" or "," || !"0123456789.,+-".Contains(Next())); width--)
                    {
                        at++;
                    }
                }
            }

            var number = BuiltinTypes.Numeric.Parse(Bytes.From((isNegative ? "-" : " ") + digits), FormatSettings.Default);
            return _shift == 0
                ? number
                : NumericMath.Multiply(number, NumericMath.Round(new Numeric(1, _shift), NumericMath.LeastSignificantDigits));

            char Next() => at < text.Length ? text[at] : '\0';

            void ReadSign(bool isAllowed)
            {
                if (isAllowed && (Next() is '+' or '-' || (Next() == '<' && Has("PR"))))
                {
                    isNegative = text[at++] != '+';
                }
            }
        }

        private bool Has(string key) => _parts.Any(part => part.Key == key);

        private string Roman(Numeric value)
        {
            var (letters, rest) = value is { IsSmall: true, Units: >= 1 and <= 3999 } ? ("", value.Units) : (new string('#', 15), 0);
            foreach (var numeral in Numerals)
            {
                for (; rest >= numeral.Value; rest -= numeral.Value)
                {
                    letters += numeral.Letters;
                }
            }

            return (_parts.Contains(("RN", "rn")) ? letters.ToLowerInvariant() : letters).PadLeft(Has("FM") ? 0 : 15);
        }

        private string Scientific(Numeric value)
        {
            if (!value.IsFinite)
            {
                return $" {new string('#', _whole)}.{new string('#', Scale + 4)}";
            }

            var exponent = value.Sign == 0 ? 0 : NumericMath.WholeDigits(value) - 1;
            var mantissa = NumericMath.Round(NumericMath.Scaled(value.BigUnits, value.Scale + exponent), Scale);
            return $"{(value.Sign < 0 ? "" : " ")}{mantissa}e{exponent.ToString("+00;-00", CultureInfo.InvariantCulture)}";
        }

        private string Positional(Numeric value, int mostDigits)
        {
            value = NumericMath.Multiply(value, NumericMath.Scaled(1, -_shift));
            var beforePoint = Math.Max(value.Sign == 0 || !value.IsFinite ? 1 : NumericMath.WholeDigits(value), 1);
            var scale = Math.Clamp(mostDigits - beforePoint, 0, Scale);
            value = NumericMath.Round(value, scale);
            var isNegative = value.Sign < 0;
            var number = NumericMath.Abs(value).ToString();
            number = number.StartsWith("0.", StringComparison.Ordinal) && _whole > 0 && !_places[.._whole].Contains('0')
                ? number[1..]
                : number;
            var wholeDigits = number.Split('.')[0].Length;
            var overflows = wholeDigits > _whole;
            number = overflows ? _places.Replace('0', '#').Replace('9', '#') : new string('0', _whole - wholeDigits) + number;

            // Digits show from the first that counts or is asked for by a 0, and without padding only up to the last such.
            var first = overflows ? 0 : Math.Min(_whole - wholeDigits, _places.Contains('0') ? _places.IndexOf('0') : _whole);
            var last = Has("FM") && Has(".")
                ? Math.Max(number.AsSpan().LastIndexOfAnyExcept('0'), _places.LastIndexOf('0'))
                : number.Length - 1;
            last = Math.Min(Math.Max(last, _whole - 1), number.Length - 1);
            if (Has("FM") && first == _whole && last == _whole && _whole > 0)
            {
                first--;
            }

            var (before, after) = Signs(isNegative);
            var (text, place) = (new StringBuilder(), 0);
            foreach (var (key, literal) in _parts)
            {
                text.Append(key switch
                {
                    "0" or "9" or "." => (place == first ? before : "") + (place < first ? Blank : place <= last ? number[place] : "")
                        + (place++ == last ? after : ""),
                    "," => place > first ? "," : Blank,
                    "L" => " ",
                    "MI" => isNegative ? "-" : Blank,
                    "PL" => isNegative ? Blank : "+",
                    "SG" => isNegative ? "-" : "+",
                    "TH" when !isNegative && !overflows && !Has(".") && value.IsFinite =>
                        DateFormatting.OrdinalSuffix(number, literal == "TH"),
                    "" => literal,
                    _ => "",
                });
            }

            return text.ToString();
        }

        private (string Before, string After) Signs(bool isNegative)
        {
            var sign = isNegative ? "-" : "+";
            var isTrailing = _parts.SkipWhile(part => part.Key != "S").All(part => part.Key is not ("0" or "9"));
            return Has("S") ? isTrailing ? ("", sign) : (sign, "")
                : Has("PR") ? isNegative ? ("<", ">") : (Blank, Blank)
                : Has("MI") || Has("SG") ? ("", "")
                : (isNegative ? "-" : Blank, "");
        }
    }
}
