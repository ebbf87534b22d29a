using System.Security.Cryptography;
using System.Text;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Gateway.Logins;

namespace Granary.Gateway.Wire;

/// <summary>Has a client prove its password by the method that its rule names.</summary>
internal sealed class PasswordExchange(MessageReader reader, MessageWriter writer, LoginAttempt attempt, byte[]? binding)
{
    private const string BoundMechanism = ScramVerifier.Mechanism + "-PLUS";
    private const int NonceSize = 18;

    private enum Request
    {
        Cleartext = 3,
        Md5 = 5,
        Sasl = 10,
        SaslContinue = 11,
        SaslFinal = 12,
    }

    /// <summary>As in PostgreSQL, <c>md5</c> means SCRAM for a user whose password is not stored as MD5.</summary>
    public async ValueTask RunAsync(string method)
    {
        var isProved = method switch
        {
            LoginRule.Trust => true,
            "password" => attempt.Fits(await AskTextAsync(Request.Cleartext, [])),
            "md5" when attempt.Md5 is { } stored && RandomNumberGenerator.GetBytes(sizeof(int)) is var salt =>
                Verifiers.AreEqual(await AskTextAsync(Request.Md5, salt), Verifiers.Md5(stored["md5".Length..], salt)),
            _ => await RunScramAsync(attempt.Scram),
        };
        if (!isProved)
        {
            throw attempt.Failure();
        }
    }

    private static SqlException Malformed() => MessageBody.Violation("malformed SCRAM message");

    /// <summary>"y" says that the client could bind and believes that the server cannot: if it can, somebody has cut the offer.</summary>
    private bool IsOffered(string mechanism, string flag) => (mechanism, flag) switch
    {
        (BoundMechanism, "p=tls-server-end-point") => binding is not null,
        (ScramVerifier.Mechanism, "y") => binding is null,
        (ScramVerifier.Mechanism, "n") => true,
        _ => false,
    };

    private async ValueTask<bool> RunScramAsync(ScramVerifier verifier)
    {
        var offer = Encoding.ASCII.GetBytes($"{(binding is null ? "" : BoundMechanism + '\0')}{ScramVerifier.Mechanism}\0\0");
        var body = new MessageBody(await AskAsync(Request.Sasl, offer), TextEncoding.Default);
        var (mechanism, length) = (body.ReadText(), body.ReadInt32());
        var first = Encoding.Latin1.GetString((length < 0 ? await AskAsync(Request.SaslContinue, []) : body.Read(length)).Span);

        if (first.Split(',') is not [var flag, "", ['n', '=', ..], ['r', '=', _, ..] clientNonce, ..] || !IsOffered(mechanism, flag))
        {
            throw Malformed();
        }

        var (header, nonce) = ($"{flag},,", clientNonce + Convert.ToBase64String(RandomNumberGenerator.GetBytes(NonceSize)));
        var challenge = $"{nonce},s={Convert.ToBase64String(verifier.Salt)},i={verifier.Iterations}";
        var final = Encoding.Latin1.GetString((await AskAsync(Request.SaslContinue, Encoding.Latin1.GetBytes(challenge))).Span);
        var channel = Convert.ToBase64String([.. Encoding.ASCII.GetBytes(header), .. mechanism == BoundMechanism ? binding! : []]);
        if (!final.StartsWith($"c={channel},{nonce},", StringComparison.Ordinal) || final.Split(',')[^1] is not ['p', '=', .. var encoded]
            || ScramVerifier.Decode(encoded) is not { } proof)
        {
            throw Malformed();
        }

        var exchange = Encoding.Latin1.GetBytes($"{first[header.Length..]},{challenge},{final[..final.LastIndexOf(',')]}");
        if (!verifier.Accepts(proof, exchange))
        {
            return false;
        }

        Send(Request.SaslFinal, Encoding.ASCII.GetBytes($"v={Convert.ToBase64String(HMACSHA256.HashData(verifier.ServerKey, exchange))}"));
        return true;
    }

    /// <summary>The answer is not checked as text, since the error for bad UTF-8 would quote a part of the password.</summary>
    private async ValueTask<string> AskTextAsync(Request request, byte[] data) =>
        Encoding.UTF8.GetString((await AskAsync(request, data)).Span.TrimEnd((byte)0));

    private async ValueTask<Bytes> AskAsync(Request request, byte[] data)
    {
        Send(request, data);
        await writer.FlushAsync();
        return await reader.ReadPasswordAsync();
    }

    private void Send(Request request, byte[] data)
    {
        writer.Begin('R').Int32((int)request).Body.Write(data);
        writer.End();
    }
}
