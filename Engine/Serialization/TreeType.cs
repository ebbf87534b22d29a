using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.Serialization;

namespace Granary.Engine.Serialization;

/// <summary>
/// How a record or plain class is taken apart and made again: by its fullest constructor, and by its settable properties.
/// </summary>
internal sealed class TreeType
{
    private const string OurPrefix = "Granary.";

    private static readonly ConcurrentDictionary<Type, TreeType> ByType = [];
    private static readonly ConcurrentDictionary<string, Type> ByName = [];

    private readonly Type _type;
    private readonly ConstructorInfo? _constructor;
    private readonly ParameterInfo[] _parameters;

    private TreeType(Type type)
    {
        // What an exception inherits, but for its message, belongs to the process that threw it.
        var readable = type.GetProperties(BindingFlags.Public | BindingFlags.Instance)
            .Where(property => property.GetMethod is { IsPublic: true } && property.GetIndexParameters() is [])
            .Where(property => !property.IsDefined(typeof(IgnoreDataMemberAttribute)))
            .Where(property => IsOurs(property.DeclaringType!) || property.Name == nameof(Exception.Message))
            .DistinctBy(property => property.Name)
            .ToDictionary(property => property.Name, StringComparer.OrdinalIgnoreCase);
        _type = type;
        _constructor = type.GetConstructors()
            .Where(candidate => candidate.GetParameters().All(parameter => parameter.IsOptional || readable.ContainsKey(parameter.Name!)))
            .MaxBy(constructor => constructor.GetParameters().Length);
        if (_constructor is null && !type.IsValueType)
        {
            throw new NotSupportedException($"{type} has no public constructor whose parameters are its properties.");
        }

        _parameters = _constructor?.GetParameters() ?? [];
        Members =
        [
            .. readable.Values.Select(property => new Member(property, PositionOf(property)))
                .Where(member => member.Parameter >= 0 || member.Property.SetMethod is { IsPublic: true }),
        ];
    }

    public Member[] Members { get; }

    public static bool IsOurs(Type type) =>
        type.Namespace?.StartsWith(OurPrefix, StringComparison.Ordinal) == true && IsOurs(type.Assembly);

    public static TreeType Of(Type type) => ByType.GetOrAdd(type, static found =>
        IsOurs(found) && !found.IsGenericType
            ? new TreeType(found)
            : throw new NotSupportedException($"{found} cannot be part of a tree."));

    /// <summary>Only Granary's own types can be named, so that bytes cannot make just any object.</summary>
    public static TreeType Named(string name) => Of(ByName.GetOrAdd(name, static wanted =>
        AppDomain.CurrentDomain.GetAssemblies().Where(IsOurs).Select(assembly => assembly.GetType(wanted))
            .FirstOrDefault(type => type is not null)
        ?? throw new InvalidDataException($"Type {wanted} is unknown.")));

    /// <summary>Makes an object from the values of some members; a null member is one that the type no longer has.</summary>
    public object Create(Member?[] members, object?[] values)
    {
        var arguments = Array.ConvertAll(_parameters, parameter => parameter.HasDefaultValue ? parameter.DefaultValue : null);
        for (var i = 0; i < members.Length; i++)
        {
            if (members[i] is { Parameter: >= 0 } member)
            {
                arguments[member.Parameter] = values[i];
            }
        }

        var created = _constructor?.Invoke(arguments) ?? Activator.CreateInstance(_type)!;
        for (var i = 0; i < members.Length; i++)
        {
            if (members[i] is { Parameter: < 0 } member)
            {
                member.Property.SetValue(created, values[i]);
            }
        }

        return created;
    }

    private static bool IsOurs(Assembly assembly) => assembly.FullName!.StartsWith(OurPrefix, StringComparison.Ordinal);

    private int PositionOf(PropertyInfo property) =>
        Array.FindIndex(_parameters, parameter => property.Name.Equals(parameter.Name, StringComparison.OrdinalIgnoreCase));

    /// <summary>A property, and its position among the constructor's parameters or -1.</summary>
    public sealed record Member(PropertyInfo Property, int Parameter);
}
