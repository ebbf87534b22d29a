using Granary.Engine.Catalogs;
using Granary.Engine.Plans;

namespace Granary.Engine.Security;

/// <summary>The privileges that a kind of object has, and those that every role holds until they are revoked.</summary>
internal sealed record AclKind(string Noun, string Letter, Privileges All, Privileges Public = Privileges.None)
{
    public const Privileges OfColumns = Privileges.Insert | Privileges.Select | Privileges.Update | Privileges.References;

    public static AclKind Table { get; } = new("relation", "r", OfColumns | Privileges.Delete | Privileges.Truncate | Privileges.Trigger);

    public static AclKind Sequence { get; } = new("sequence", "S", Privileges.Select | Privileges.Update | Privileges.Usage);

    public static AclKind Routine { get; } = new("function", "f", Privileges.Execute, Privileges.Execute);

    public static AclKind Type { get; } = new("type", "T", Privileges.Usage, Privileges.Usage);

    public static AclKind Schema { get; } = new("schema", "n", Privileges.Usage | Privileges.Create);

    public static AclKind Tablespace { get; } = new("tablespace", "t", Privileges.Create);

    public static AclKind Database { get; } =
        new("database", "d", Privileges.Create | Privileges.Temporary | Privileges.Connect, Privileges.Temporary | Privileges.Connect);

    /// <summary>Null for an object on which nothing can be granted.</summary>
    public static AclKind? Of(CatalogObject target) => target switch
    {
        SequenceDef => Sequence,
        TypeDef => Type,
        Relation and not IndexDef => Table,
        RoutineDef => Routine,
        SchemaDef => Schema,
        DatabaseDef => Database,
        TablespaceDef => Tablespace,
        _ => null,
    };

    /// <summary>Null if the word names none.</summary>
    public static Privileges? Parse(string word) => word.Equals("temp", StringComparison.OrdinalIgnoreCase) ? Privileges.Temporary
        : word.All(char.IsAsciiLetter) && Enum.TryParse<Privileges>(word, ignoreCase: true, out var named) && named != 0 ? named
        : null;

    public static IEnumerable<Privileges> Each(Privileges set) => Enum.GetValues<Privileges>().Where(one => (set & one) != 0);

    public static string Keyword(Privileges one) => one.ToString().ToUpperInvariant();

    public AclEntry[] Default(int owner) =>
        Public == 0 ? [new(owner, owner, All)] : [new(AclEntry.Public, owner, Public), new(owner, owner, All)];
}
