using Granary.Engine.Sessions;

namespace Granary.Engine.Routines.Variables;

/// <summary>A boxed value, or NULL, with its type.</summary>
internal record struct TypedValue(object? Value, SqlType Type)
{
    public static TypedValue Null { get; } = new(null, BuiltinTypes.Text);

    public static TypedValue Of(string? text) => new(text is null ? null : Bytes.From(text), BuiltinTypes.Text);

    public readonly string? Print(ISession session) => Value is null ? null : Type.FormatValue(Value, session.Format);
}
