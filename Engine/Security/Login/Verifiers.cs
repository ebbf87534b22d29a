using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Granary.Engine.Plans;

namespace Granary.Engine.Security;

/// <summary>What is stored of a password, in either of PostgreSQL's forms.</summary>
public static class Verifiers
{
    public static bool IsMd5([NotNullWhen(true)] string? verifier) =>
        verifier is ['m', 'd', '5', .. { Length: 32 } digits] && digits.All(char.IsAsciiHexDigitLower);

    public static string Md5(string password, string user) => Md5(password, Encoding.UTF8.GetBytes(user));

    [SuppressMessage("Security", "CA5351", Justification = "The md5 method of the protocol prescribes it.")]
    public static string Md5(string text, ReadOnlySpan<byte> salt) =>
        "md5" + Convert.ToHexStringLower(MD5.HashData([.. Encoding.UTF8.GetBytes(text), .. salt]));

    /// <summary>Takes a time that does not depend on where the texts differ.</summary>
    public static bool AreEqual(string one, string other) =>
        CryptographicOperations.FixedTimeEquals(Encoding.UTF8.GetBytes(one), Encoding.UTF8.GetBytes(other));
}

/// <summary>The keys of RFC 5802, from which neither the password nor a proof of it can be had.</summary>
public sealed record ScramVerifier(int Iterations, byte[] Salt, byte[] StoredKey, byte[] ServerKey)
{
    public const string Mechanism = "SCRAM-SHA-256";

    private const int UsualIterations = 4096;
    private const int SaltSize = 16;

    /// <summary>A user may store a ready-made verifier, whose rounds the server would have to repeat at each login by password.</summary>
    private const int MostIterations = 1_000_000;

    public static ScramVerifier Create(string password) => Derive(password, RandomNumberGenerator.GetBytes(SaltSize), UsualIterations);

    /// <summary>One that no password fits, and that looks to a client like a real user's.</summary>
    public static ScramVerifier Decoy(string user, string secret) => new(
        UsualIterations, HMACSHA256.HashData(Encoding.UTF8.GetBytes(secret), Encoding.UTF8.GetBytes(user))[..SaltSize],
        new byte[SHA256.HashSizeInBytes], new byte[SHA256.HashSizeInBytes]);

    /// <summary>Null if the text is not one.</summary>
    public static ScramVerifier? Parse(string? text) =>
        text?.Split('$', ':') is [Mechanism, var rounds, var salt, var stored, var server]
        && int.TryParse(rounds, CultureInfo.InvariantCulture, out var iterations) && iterations > 0
        && (Decode(salt), Decode(stored), Decode(server)) is ({ } bytes, { Length: SHA256.HashSizeInBytes } storedKey, { } serverKey)
            ? iterations <= MostIterations ? new ScramVerifier(iterations, bytes, storedKey, serverKey)
                : throw new SqlException(SqlState.InvalidParameterValue, $"a SCRAM verifier may have at most {MostIterations} iterations")
            : null;

    /// <summary>Null if the text is not Base64.</summary>
    public static byte[]? Decode(string text) =>
        new byte[text.Length] is var bytes && Convert.TryFromBase64String(text, bytes, out var length) ? bytes[..length] : null;

    public bool Fits(string password) => CryptographicOperations.FixedTimeEquals(Derive(password, Salt, Iterations).StoredKey, StoredKey);

    /// <summary>Whether a client's proof over the messages of an exchange shows that it knows the password.</summary>
    public bool Accepts(byte[] proof, byte[] exchange)
    {
        byte[] clientKey = [.. HMACSHA256.HashData(StoredKey, exchange).Zip(proof, (signed, given) => (byte)(signed ^ given))];
        return CryptographicOperations.FixedTimeEquals(SHA256.HashData(clientKey), StoredKey) && proof.Length == StoredKey.Length;
    }

    public override string ToString() =>
        $"{Mechanism}${Iterations}:{Convert.ToBase64String(Salt)}${Convert.ToBase64String(StoredKey)}:{Convert.ToBase64String(ServerKey)}";

    private static ScramVerifier Derive(string password, byte[] salt, int iterations)
    {
        var salted = Rfc2898DeriveBytes.Pbkdf2(Prepare(password), salt, iterations, HashAlgorithmName.SHA256, SHA256.HashSizeInBytes);
        return new(
            iterations, salt, SHA256.HashData(HMACSHA256.HashData(salted, "Client Key"u8)), HMACSHA256.HashData(salted, "Server Key"u8));
    }

    /// <summary>SASLprep, as clients apply it: a password that it would refuse is taken as it is.</summary>
    private static string Prepare(string password) => password.Any(char.IsControl) ? password : Icu.ToCompatibleForm(string.Concat(password
        .Where(letter => letter is not ('\u00AD' or '\u034F' or '\u1806' or (>= '\u180B' and <= '\u180D') or '\u200C' or '\u200D'
            or '\u2060' or (>= '\uFE00' and <= '\uFE0F') or '\uFEFF'))
        .Select(letter => letter == '\u200B' || char.GetUnicodeCategory(letter) == UnicodeCategory.SpaceSeparator ? ' ' : letter)));
}
