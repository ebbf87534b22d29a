using System.Text.RegularExpressions;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Gateway.Logins;
using Granary.Gateway.Sessions;
using Granary.Sql;

namespace Granary.Gateway.Wire;

/// <summary>The start of a connection, up to where its session can be opened.</summary>
internal sealed partial class Handshake(Transport transport, MessageReader reader, MessageWriter writer, SessionRegistry sessions)
{
    private const int CancelRequest = (1234 << 16) | 5678;
    private const int SslRequest = (1234 << 16) | 5679;
    private const int GssRequest = (1234 << 16) | 5680;
    private const int Protocol = 3 << 16;
    private const string ExtensionPrefix = "_pq_.";

    /// <summary>A word of the <c>options</c> parameter, in which a backslash protects the next character.</summary>
    [GeneratedRegex(@"(?:\\.|\S)+")]
    private static partial Regex OptionWord { get; }

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escape { get; }

    /// <summary>Returns who has logged in; null if the connection only brought a cancel request.</summary>
    public async ValueTask<Login?> RunAsync()
    {
        var asked = new HashSet<int>();
        while (true)
        {
            var body = new MessageBody(await reader.ReadStartupAsync(), TextEncoding.Default);
            var code = body.ReadInt32();
            if (code == CancelRequest)
            {
                await sessions.Directory.CancelAsync(processId: body.ReadInt32(), secret: body.ReadInt32());
                return null;
            }

            if (code is not (SslRequest or GssRequest) || !asked.Add(code))
            {
                var login = ReadLogin(code, body) with { Peer = transport.Peer };
                var attempt = new LoginAttempt(await sessions.ClusterForLoginAsync(), login.Peer, login.User, sessions.Time);
                await new PasswordExchange(reader, writer, attempt, transport.Certificate?.Binding)
                    .RunAsync(attempt.MethodFor(login.Database));
                writer.Begin('R').Int32(0).End();
                return login;
            }

            var certificate = code == SslRequest && transport.Peer.Address is not null ? sessions.Logins.Certificate : null;

            // Bytes that came in the clear must not pass for a part of the encrypted conversation.
            if (certificate is not null && reader.HasUnread)
            {
                throw ConnectionLostException.Violation("received unencrypted data after SSL request");
            }

            writer.AnswerEncryption(accepts: certificate is not null);
            await writer.FlushAsync();
            await (certificate is null ? Task.CompletedTask : transport.EncryptAsync(certificate, reader.Cancellation));
        }
    }

    /// <summary>The settings in a command line such as <c>-c name=value --other-name=value</c>.</summary>
    private static IEnumerable<KeyValuePair<string, string>> ReadOptions(string line)
    {
        var words = new Queue<string>(OptionWord.Matches(line).Select(word => Escape.Replace(word.Value, "$1")));
        while (words.TryDequeue(out var word))
        {
            var assignment = word == "-c" && words.TryDequeue(out var next) ? next : word is ['-', 'c' or '-', .. var rest] ? rest : "";
            yield return assignment.Split('=', 2) is [var name, var value]
                ? KeyValuePair.Create(name.Replace('-', '_'), value)
                : throw new SqlException(SqlState.SyntaxError, $"invalid command-line argument for server process: {word}");
        }
    }

    private Login ReadLogin(int version, MessageBody body)
    {
        if (version >> 16 != Protocol >> 16)
        {
            throw new SqlException(
                SqlState.FeatureNotSupported,
                $"unsupported frontend protocol {version >>> 16}.{version & 0xFFFF}: server supports 3.0 to 3.0");
        }

        var given = new OrderedDictionary<string, string>();
        while (body.ReadText() is { Length: > 0 } name)
        {
            given[name] = body.ReadText();
        }

        body.End();
        var extensions = given.Keys.Where(name => name.StartsWith(ExtensionPrefix, StringComparison.Ordinal)).ToList();
        if (version != Protocol || extensions.Count > 0)
        {
            writer.Begin('v').Int32(Protocol).Int32(extensions.Count);
            extensions.ForEach(name => writer.Text(name));
            writer.End();
        }

        extensions.ForEach(name => given.Remove(name));
        if (Take("replication") is { } replication && BooleanSetting.TryParse(replication) != false)
        {
            throw SqlException.NotSupported("the replication protocol");
        }

        var user = Take("user")
            ?? throw new SqlException(SqlState.InvalidAuthorizationSpecification, "no user name specified in startup packet");
        return new Login(Identifiers.Truncate(user), Identifiers.Truncate(Take("database") ?? user))
        {
            Settings = [.. ReadOptions(Take("options") ?? ""), .. given],
        };

        string? Take(string name) => given.Remove(name, out var value) && value.Length > 0 ? value : null;
    }
}
