namespace Granary.Engine.Functions.Json;

/// <summary>Whether a <c>jsonb</c> document contains another, or has a key.</summary>
internal sealed class JsonContainment : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        var (type, truth) = (BuiltinTypes.Jsonb, BuiltinTypes.Boolean);
        set.Add("@>", type, type, truth, (whole, part) => ContainsAtTop(new(whole), new(part))).Also("jsonb_contains");
        set.Add("<@", type, type, truth, (part, whole) => ContainsAtTop(new(whole), new(part))).Also("jsonb_contained");
        set.Add("?", type, BuiltinTypes.Text, truth, (document, key) => Has(new(document), key)).Also("jsonb_exists");
        set.Add("?|", type, BuiltinTypes.ArrayOf(BuiltinTypes.Text), truth, (document, keys) =>
            JsonAccess.TextsOf(keys).OfType<Bytes>().Any(key => Has(new(document), key))).Also("jsonb_exists_any");
        set.Add("?&", type, BuiltinTypes.ArrayOf(BuiltinTypes.Text), truth, (document, keys) =>
            JsonAccess.TextsOf(keys).OfType<Bytes>().All(key => Has(new(document), key))).Also("jsonb_exists_all");
    }

    private static bool Has(Jsonb document, Bytes key) =>
        document.Kind == JsonKind.Members ? document.Find(key.Span) is not null : ContainsAtTop(document, Jsonb.Of(key));

    // Only at the top does an array contain a scalar.
    private static bool ContainsAtTop(Jsonb whole, Jsonb part) =>
        whole.Kind == JsonKind.Array && part.IsScalar ? HasElement(whole, part) : Contains(whole, part);

    private static bool Contains(Jsonb whole, Jsonb part)
    {
        if (whole.Kind != part.Kind || whole.IsScalar)
        {
            return whole == part || (whole.Kind == JsonKind.Number && part.Kind == JsonKind.Number
                && whole.Number.CompareTo(part.Number) == 0);
        }

        StackGuard.Check();
        var holds = true;
        for (var i = 0; holds && i < part.Count; i++)
        {
            holds = whole.Kind == JsonKind.Array
                ? HasElement(whole, part.ValueAt(i))
                : whole.Find(part.KeyAt(i).Span) is { } member && Contains(member, part.ValueAt(i));
        }

        return holds;
    }

    private static bool HasElement(Jsonb array, Jsonb part) => array.Values.Any(element => Contains(element, part));
}
