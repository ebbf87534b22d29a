using System.CommandLine;
using Granary.Silo.Hosting;

namespace Granary.Silo.Commands;

/// <summary>
/// A value that is given by a flag such as <c>--pg-port</c>, else by <c>GRANARY_PG_PORT</c>, else by the key <c>Granary:PgPort</c>
/// of <c>appsettings.json</c>, else by its default.
/// </summary>
internal sealed class Flag(string name, string placeholder, string? fallback, string description)
{
    public Option<string> Option { get; } = new($"--{name}")
    {
        HelpName = placeholder,
        Description = fallback is null ? description : $"{description} [default: {fallback}]",
    };

    private string Variable => $"GRANARY_{name.Replace('-', '_').ToUpperInvariant()}";

    private string Key => $"Granary:{string.Concat(name.Split('-').Select(word => char.ToUpperInvariant(word[0]) + word[1..]))}";

    /// <summary>The executable's <c>appsettings.json</c>, under that of the current folder, under the environment.</summary>
    public static IConfiguration LoadConfiguration()
    {
        const string File = "appsettings.json";
        try
        {
            return new ConfigurationBuilder()
                .AddJsonFile(Path.Combine(AppContext.BaseDirectory, File), optional: true)
                .AddJsonFile(Path.GetFullPath(File), optional: true)
                .AddEnvironmentVariables()
                .Build();
        }
        catch (InvalidDataException fault)
        {
            throw new StartupException($"{fault.Message} {fault.GetBaseException().Message}", fault);
        }
    }

    /// <summary>The value, by a parser that gives null for a text that is not <paramref name="expected"/>; null if there is none.</summary>
    public object? Read(ParseResult arguments, IConfiguration configuration, string expected, Func<string, object?> parse)
    {
        var (text, source) = arguments.GetValue(Option) is { } given ? (given, Option.Name)
            : configuration[Variable] is { Length: > 0 } inherited ? (inherited, Variable)
            : (configuration[Key] is { Length: > 0 } stored ? stored : fallback, $"{Key} in appsettings.json");
        return text is null ? null : parse(text) ?? throw new StartupException($"{source} must be {expected}, not \"{text}\"");
    }
}
