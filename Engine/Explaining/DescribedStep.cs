namespace Granary.Engine.Explaining;

/// <summary>A step as EXPLAIN shows it. Text has the title, the figures and the lines; the other formats have the properties.</summary>
internal sealed class DescribedStep(string type, string? title = null)
{
    public string Title { get; set; } = title ?? type;

    /// <summary>A heading above it, such as <c>SubPlan 1</c>.</summary>
    public string? Heading { get; set; }

    public List<string> Lines { get; } = [];

    public List<(string Name, object Value)> Properties { get; } = [("Node Type", type)];

    public List<DescribedStep> Inputs { get; } = [];

    /// <summary>Adds a property that text shows as a line; nothing if there is no value.</summary>
    public DescribedStep Show(string name, object? value)
    {
        if (value is not (null or "" or string[] { Length: 0 }))
        {
            Lines.Add(FormattableString.Invariant($"{name}: {(value is string[] list ? string.Join(", ", list) : value)}"));
            Properties.Add((name, value));
        }

        return this;
    }

    /// <summary>Adds several properties that text shows as one line.</summary>
    public DescribedStep Show(string line, params (string Name, object Value)[] properties)
    {
        Lines.AddRange(line.Length == 0 ? [] : [line]);
        Properties.AddRange(properties);
        return this;
    }
}
