using static Granary.Engine.Functions.CastContext;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Strings;

internal sealed class TextCasts : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        var padded = BuiltinTypes.Char;
        set.AddRelabeling(Text, Varchar, Implicit);
        set.AddRelabeling(Varchar, Text, Implicit);
        set.AddRelabeling(PgNodeTree, Text, Implicit);
        foreach (var type in new[] { Text, Varchar, padded })
        {
            var context = type == Text ? Implicit : Assignment;
            set.AddRelabeling(Name, type, context);
            set.Add(type.Name, InternalChar, type, value => InternalChar.ToText(value, FormatSettings.Default)).AsCast(context);
            set.Add(type.Name, BuiltinTypes.Boolean, type, value => Bytes.From(value ? "true" : "false")).AsCast(Assignment);
            set.Add("char", type, InternalChar, value => InternalChar.Parse(value, FormatSettings.Default)).AsCast(Assignment);
            set.Add("name", type, Name, value =>
                Name.Parse(type == padded ? Utf8Text.TrimPadding(value) : value, FormatSettings.Default)).AsCast(Implicit);
            if (type != padded)
            {
                set.AddRelabeling(type, padded, Implicit);
                set.Add(type.Name, padded, type, Utf8Text.TrimPadding).AsCast(Implicit);
            }
        }

        set.Add("int4", InternalChar, Integer, value => value.Length == 0 ? 0 : (sbyte)value.Span[0]).AsCast(Explicit);
        set.Add("char", Integer, InternalChar, value => value == (sbyte)value
            ? new Bytes(value == 0 ? [] : [(byte)value])
            : throw new SqlException(SqlState.NumericValueOutOfRange, "\"char\" out of range")).AsCast(Explicit);
    }
}
