using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;

namespace Granary.Engine.Security;

/// <summary>Reads <c>pg_hba.conf</c>.</summary>
public static partial class LoginRules
{
    public const string FileName = "pg_hba.conf";

    public const string Default = """
        # Who may connect, and how they prove who they are. The first line that matches decides.
        # After a change, run "granary reload" or SELECT pg_reload_conf().
        #
        # TYPE is local (the Unix socket), host, hostssl or hostnossl.
        # METHOD is trust, reject, scram-sha-256, md5 or password.
        #
        # TYPE  DATABASE  USER  ADDRESS      METHOD
        local   all       all                trust
        host    all       all   127.0.0.0/8  trust
        host    all       all   ::1/128      trust
        host    all       all   all          scram-sha-256

        """;

    private static readonly string[] Methods = [LoginRule.Trust, LoginRule.Reject, "scram-sha-256", "md5", "password"];
    private static readonly ConditionalWeakTable<string, LoginRule[]> Parsed = [];

    /// <summary>A list of names with commas between them, or a comment, or a quote that is never closed.</summary>
    [GeneratedRegex("""(?<name>(?:"[^"]*"|[^\s,"#])+)(?:,\s*(?<name>(?:"[^"]*"|[^\s,"#])+))*|#.*|\S""")]
    private static partial Regex Field { get; }

    public static LoginRule[] InForce(Catalog cluster) =>
        Parsed.GetValue(cluster.Find<LoginRulesDef>(LoginRulesDef.OnlyOid)?.Text ?? Default, Parse);

    /// <summary>Fails at the first mistake.</summary>
    public static void Check(string text)
    {
        var rules = Parse(text);
        var fault = rules is [] ? "it has no rules"
            : Array.Find(rules, rule => rule.Error is not null) is { } wrong ? $"line {wrong.Line}: {wrong.Error}"
            : null;
        if (fault is not null)
        {
            throw new SqlException(SqlState.ConfigFileError, $"{FileName} was not loaded: {fault}");
        }
    }

    public static LoginRule[] Parse(string text)
    {
        var (rules, lines) = (new List<LoginRule>(), text.ReplaceLineEndings("\n").Split('\n'));
        for (var next = 0; next < lines.Length;)
        {
            var (number, line) = (next + 1, lines[next++]);
            while (line.EndsWith('\\') && next < lines.Length)
            {
                line = line[..^1] + lines[next++];
            }

            try
            {
                if (new Queue<RuleName[]>(FieldsOf(line)) is { Count: > 0 } fields)
                {
                    rules.Add(Read(new LoginRule(number), fields));
                }
            }
            catch (FormatException mistake)
            {
                rules.Add(new LoginRule(number) { Error = mistake.Message });
            }
        }

        return [.. rules];
    }

    public static IPAddress MaskOf(IPAddress address, int bits) =>
        new([.. address.GetAddressBytes().Select((_, i) => (byte)(0xFF00 >> Math.Clamp(bits - (8 * i), 0, 8)))]);

    private static IEnumerable<RuleName[]> FieldsOf(string line) =>
        Field.Matches(line).TakeWhile(field => field.Value[0] != '#').Select(field => field.Groups["name"].Success
            ? field.Groups["name"].Captures.Select(name => new RuleName(
                string.Join('"', name.Value.Split("\"\"").Select(part => part.Replace("\"", "", StringComparison.Ordinal))),
                name.Value[0] == '"')).ToArray()
            : throw new FormatException("unterminated quoted string, or a misplaced comma"));

    private static LoginRule Read(LoginRule rule, Queue<RuleName[]> fields)
    {
        RuleName[] Names(string what) => !fields.TryDequeue(out var names) ? throw new FormatException($"end-of-line before {what}")
            : Array.Exists(names, name => name is { IsQuoted: false, Text: ['@', ..] })
                ? throw new FormatException("names from a file are not supported")
            : names;
        string One(string what) =>
            Names(what) is [var only] ? only.Text : throw new FormatException($"multiple values specified for {what}");

        var type = One("connection type");
        rule = type is "local" or "host" or "hostssl" or "hostnossl"
            ? rule with { Type = type, Databases = Names("database specification"), Users = Names("role specification") }
            : throw new FormatException($"invalid connection type \"{type}\"");
        rule = type == "local" ? rule : WithAddress(rule, One("IP address specification"), () => One("netmask specification"));
        var method = One("authentication method");
        return !Methods.Contains(method) ? throw new FormatException($"invalid authentication method \"{method}\"")
            : fields.Count > 0 ? throw new FormatException("authentication options are not supported")
            : rule with { Method = method };
    }

    private static LoginRule WithAddress(LoginRule rule, string text, Func<string> readMask)
    {
        if (text is "all" or "samehost" or "samenet")
        {
            return rule with { Address = text };
        }

        var parts = text.Split('/', 2);
        var address = ParseAddress(parts[0]) ?? throw new FormatException($"invalid IP address \"{text}\": host names are not supported");
        if (parts is [_, var length])
        {
            return int.TryParse(length, NumberStyles.None, CultureInfo.InvariantCulture, out var bits)
                && bits <= 8 * address.GetAddressBytes().Length
                ? rule with { Address = $"{address}", Mask = MaskOf(address, bits) }
                : throw new FormatException($"invalid CIDR mask in address \"{text}\"");
        }

        return readMask() is var given && ParseAddress(given) is { } mask && mask.AddressFamily == address.AddressFamily
            ? rule with { Address = $"{address}", Mask = mask }
            : throw new FormatException($"invalid IP mask \"{given}\"");
    }

    /// <summary>Short forms are refused: <c>10.1/16</c> would mean the network of 10.0.0.1.</summary>
    private static IPAddress? ParseAddress(string text) =>
        IPAddress.TryParse(text, out var address) && (address.AddressFamily == AddressFamily.InterNetworkV6 || $"{address}" == text)
            ? address
            : null;
}
