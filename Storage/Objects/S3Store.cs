using System.Security.Cryptography;
using Amazon.Runtime;
using Amazon.S3;
using Amazon.S3.Model;
using Granary.Storage.Files;

namespace Granary.Storage.Objects;

/// <summary>Objects in a bucket of S3, or of a service like it. It uses the tablespace's keys or none: never the machine's.</summary>
internal sealed class S3Store(Tablespace tablespace)
    : RemoteStore("S3", tablespace.KeyPrefix, TransferRules.Of(tablespace), tablespace.Secrets())
{
    private const string NoSuchBucket = "NoSuchBucket";

    private readonly string _bucket = tablespace.Options[Tablespace.S3Bucket];
    private readonly AmazonS3Client? _client = Connect(tablespace);

    private AmazonS3Client Client => _client ?? throw new SqlException(
        SqlState.ObjectNotInPrerequisiteState, "a tablespace on S3 needs oss_accessid, oss_secretkey, and oss_endpoint or oss_region")
    {
        Hint = "Give them with ALTER TABLESPACE.",
    }.WithoutEffect();

    protected override Task PutWholeAsync(string name, ReadOnlyMemory<byte> content, CancellationToken attempt) => Client.PutObjectAsync(
        new PutObjectRequest
        {
            BucketName = _bucket,
            Key = name,
            InputStream = StreamOf(content),
            MD5Digest = DigestOf(content),
            UseChunkEncoding = false,
        },
        attempt);

    protected override async Task<string> BeginPartsAsync(string name, CancellationToken attempt) =>
        (await Client.InitiateMultipartUploadAsync(_bucket, name, attempt)).UploadId;

    protected override async Task<string> PutPartAsync(
        string name, string upload, int number, ReadOnlyMemory<byte> content, CancellationToken attempt)
    {
        var request = new UploadPartRequest
        {
            BucketName = _bucket,
            Key = name,
            UploadId = upload,
            PartNumber = number,
            InputStream = StreamOf(content),
            MD5Digest = DigestOf(content),
            UseChunkEncoding = false,
        };
        return (await Client.UploadPartAsync(request, attempt)).ETag;
    }

    protected override Task JoinPartsAsync(string name, string upload, string[] tags, CancellationToken attempt) =>
        Client.CompleteMultipartUploadAsync(
            new()
            {
                BucketName = _bucket,
                Key = name,
                UploadId = upload,
                PartETags = [.. tags.Select((tag, i) => new PartETag(i + 1, tag))],
            },
            attempt);

    protected override async Task GetAsync(string name, long offset, Memory<byte> into, CancellationToken attempt)
    {
        using var reply = await Client.GetObjectAsync(
            new() { BucketName = _bucket, Key = name, ByteRange = new ByteRange(offset, offset + into.Length - 1) }, attempt);
        await FillAsync(name, into, reply.ResponseStream, reply.ContentLength, attempt);
    }

    protected override async Task RemoveAsync(string name, CancellationToken attempt)
    {
        try
        {
            await Client.DeleteObjectAsync(_bucket, name, attempt);
        }
        catch (AmazonS3Exception error) when (error.ErrorCode is NoSuchBucket or "NoSuchKey")
        {
            return;
        }

        // The parts of an upload that broke off are billed, although no listing of objects shows them.
        try
        {
            var unfinished = await Client.ListMultipartUploadsAsync(_bucket, name, attempt);
            foreach (var upload in (unfinished.MultipartUploads ?? []).Where(upload => upload.Key == name))
            {
                await Client.AbortMultipartUploadAsync(_bucket, name, upload.UploadId, attempt);
            }
        }
        catch (AmazonS3Exception error) when (error.ErrorCode is "AccessDenied" or "NotImplemented" or "NoSuchUpload")
        {
            // Then it is left to the bucket's own lifecycle rule.
        }
    }

    protected override async Task<(IEnumerable<ListedFile> Page, string? Next)> ListPageAsync(
        string under, string? from, CancellationToken attempt)
    {
        var reply = await Client.ListObjectsV2Async(new() { BucketName = _bucket, Prefix = under, ContinuationToken = from }, attempt);
        var page = (reply.S3Objects ?? []).Select(
            listed => new ListedFile(listed.Key, listed.Size ?? 0, listed.LastModified?.ToUniversalTime() ?? DateTimeOffset.UnixEpoch));
        return (page, reply.IsTruncated == true ? reply.NextContinuationToken : null);
    }

    protected override StoreFault? FaultOf(Exception error) => error switch
    {
        AmazonServiceException { ErrorCode: "NoSuchKey" or "NotFound" } => new(FaultKind.Missing, error.Message),

        // The joining of parts fails with status 200, so there only the code tells.
        AmazonServiceException { ErrorCode: "SlowDown" or "ServiceUnavailable" or "OperationAborted" } busy =>
            new(FaultKind.Throttled, $"{busy.ErrorCode}: {error.Message}"),
        AmazonServiceException { ErrorCode: "RequestTimeout" or "BadDigest" or "IncompleteBody" or "InternalError" } passing =>
            new(FaultKind.Passing, $"{passing.ErrorCode}: {error.Message}"),
        AmazonServiceException { StatusCode: not 0 } answer =>
            StoreFault.OfStatus((int)answer.StatusCode, $"{answer.ErrorCode ?? $"{answer.StatusCode}"}: {error.Message}"),
        _ => null,
    };

    /// <summary>With it the service refuses a body that was damaged on its way.</summary>
#pragma warning disable CA5351 // It is the one checksum that all compatible services take, and guards no secret.
    private static string DigestOf(ReadOnlyMemory<byte> content) => Convert.ToBase64String(MD5.HashData(content.Span));
#pragma warning restore CA5351

    /// <summary>Keys, address, region and mode are all given, for the SDK might ask a metadata service for any that is not.</summary>
    private static AmazonS3Client? Connect(Tablespace tablespace)
    {
        var address = S3Address.Of(tablespace.Options[Tablespace.S3Bucket], tablespace.Text("oss_endpoint"), tablespace.Text("oss_region"));
        if (address is null || tablespace.Text("oss_accessid") is not { } id || tablespace.Text("oss_secretkey") is not { } secret)
        {
            return null;
        }

        return new AmazonS3Client(
            tablespace.Text("oss_sessiontoken") is { } token
                ? new SessionAWSCredentials(id, secret, token)
                : new BasicAWSCredentials(id, secret),
            new AmazonS3Config
            {
                ServiceURL = address.Service,
                AuthenticationRegion = address.Region,
                ForcePathStyle = address.IsPathStyle,
                DefaultConfigurationMode = DefaultConfigurationMode.Standard,
                MaxErrorRetry = 0,
                RetryMode = RequestRetryMode.Standard,
                RequestChecksumCalculation = RequestChecksumCalculation.WHEN_REQUIRED,
                ResponseChecksumValidation = ResponseChecksumValidation.WHEN_REQUIRED,
            });
    }
}
