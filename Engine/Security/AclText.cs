using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Sessions;

namespace Granary.Engine.Security;

/// <summary>The text of <c>aclitem</c> values: <c>grantee=letters/grantor</c>, with a star after what may be passed on.</summary>
internal static class AclText
{
    private const string Letters = "arwdDxtXUCTc";

    public static string[]? Print(ISession session, AclEntry[]? acl) => acl is null ? null : Array.ConvertAll(acl, entry =>
    {
        var letters = AclKind.Each(entry.Held).Select(one => $"{Letters[int.Log2((int)one)]}{(entry.Grantable.HasFlag(one) ? "*" : "")}");
        return $"{Spell(session, entry.Grantee)}={string.Concat(letters)}/{Spell(session, entry.Grantor)}";
    });

    public static string[]? Of(CatalogObject target, ISession session) => Print(session, session.StoredAcl(target));

    public static AclEntry Parse(ISession session, string text)
    {
        int Find(char mark) =>
            Enumerable.Range(0, text.Length).FirstOrDefault(at => text[at] == mark && text.AsSpan(0, at).Count('"') % 2 == 0, -1);
        var (equals, slash) = (Find('='), Find('/'));
        if (equals < 0 || slash < equals || text[(equals + 1)..slash].Any(letter => letter != '*' && !Letters.Contains(letter)))
        {
            throw new SqlException(SqlState.InvalidTextRepresentation, $"invalid input syntax for type aclitem: \"{text}\"");
        }

        Privileges With(string suffix) => (Privileges)Letters.Index()
            .Sum(each => text[equals..slash].Contains(each.Item + suffix, StringComparison.Ordinal) ? 1 << each.Index : 0);
        return new AclEntry(OidOf(session, text[..equals]), OidOf(session, text[(slash + 1)..]), With(""), With("*"));
    }

    private static string Spell(ISession session, int oid) =>
        (oid == AclEntry.Public ? "" : session.Cluster.Find<RoleDef>(oid)?.Name ?? $"{oid}") is var name
        && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_')
            ? name
            : $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    private static int OidOf(ISession session, string name) => name.Length == 0
        ? AclEntry.Public
        : Roles.Get(session, name is ['"', .. var inner, '"'] ? inner.Replace("\"\"", "\"", StringComparison.Ordinal) : name).Oid;
}
