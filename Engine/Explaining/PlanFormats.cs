using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Xml.Linq;

namespace Granary.Engine.Explaining;

/// <summary>EXPLAIN's four formats. Text is a row for each line; the others are one row.</summary>
internal static class PlanFormats
{
    private static readonly JsonSerializerOptions Json =
        new() { WriteIndented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static IEnumerable<string> Lines(string format, DescribedStep plan, List<(string Name, object Value)> times)
    {
        if (format == "text")
        {
            return Text(plan, "", isRoot: true)
                .Concat(times.Select(time => string.Create(CultureInfo.InvariantCulture, $"{time.Name}: {time.Value:F3} ms")));
        }

        var query = new JsonObject([new("Plan", Tree(plan)), .. times.Select(Property)]);
        XNamespace names = "http://www.postgresql.org/2009/explain";
        return format switch
        {
            "json" => [new JsonArray(query).ToJsonString(Json)],
            "yaml" => [string.Join('\n', Yaml(new JsonArray(query)))],
            _ => [new XElement(names + "explain", Xml(names, "Query", query)).ToString()],
        };
    }

    private static IEnumerable<string> Text(DescribedStep step, string indent, bool isRoot)
    {
        List<string> lines = step.Heading is null ? [] : [indent + step.Heading];
        indent += step.Heading is null ? "" : "  ";
        lines.Add(indent + (isRoot ? "" : "->  ") + step.Title);
        indent += isRoot ? "  " : "      ";
        return [.. lines, .. step.Lines.Select(line => indent + line),
            .. step.Inputs.SelectMany(input => Text(input, indent, isRoot: false))];
    }

    private static KeyValuePair<string, JsonNode?> Property((string Name, object Value) property) =>
        new(property.Name, JsonSerializer.SerializeToNode(property.Value));

    private static JsonObject Tree(DescribedStep step)
    {
        var tree = new JsonObject(step.Properties.Concat(step.Heading is null ? [] : [("Subplan Name", step.Heading)]).Select(Property));
        if (step.Inputs.Count > 0)
        {
            tree["Plans"] = new JsonArray([.. step.Inputs.Select(Tree)]);
        }

        return tree;
    }

    private static IEnumerable<string> Yaml(JsonNode node) => node switch
    {
        JsonArray list => list.SelectMany(item => Yaml(item!).Select((line, i) => (i == 0 ? "- " : "  ") + line)),
        JsonObject fields => fields.SelectMany(field => field.Value is JsonValue value
            ? [$"{field.Key}: {value.ToJsonString(Json)}"]
            : Yaml(field.Value!).Select(line => "  " + line).Prepend($"{field.Key}: ")),
        _ => [node.ToJsonString(Json)],
    };

    private static XElement Xml(XNamespace names, string name, JsonNode node) => new(names + name.Replace(' ', '-'), node switch
    {
        JsonArray list => list.Select(item => Xml(names, name == "Plans" ? "Plan" : "Item", item!)),
        JsonObject fields => fields.Select(field => Xml(names, field.Key, field.Value!)),
        _ => (object)string.Concat(node.ToString().Where(letter => !char.IsControl(letter) || letter is '\n' or '\t')),
    });
}
