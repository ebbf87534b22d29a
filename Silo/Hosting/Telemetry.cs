using Granary.Gateway.Monitoring;
using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Granary.Silo.Hosting;

/// <summary>OpenTelemetry: metrics wait to be fetched, and traces are made only if there is a collector to send them to.</summary>
internal static class Telemetry
{
    /// <summary>Room for this many is made at once for each instrument. Errors have the most: one for each SQLSTATE.</summary>
    private const int MostSeries = 300;

    public static void AddTelemetry(this ISiloBuilder silo, ServerOptions options)
    {
        var telemetry = silo.Services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService("granary"))
            .WithMetrics(metrics => metrics
                .AddMeter(GatewayMeters.Name, "System.Runtime")
                .AddView("*", new MetricStreamConfiguration { CardinalityLimit = MostSeries })
                .AddPrometheusExporter(exporter => exporter.ScrapeResponseCacheDurationMilliseconds = 0));
        if (options.TraceEndpoint is { } endpoint)
        {
            silo.AddActivityPropagation();
            telemetry.WithTracing(traces => traces
                .AddSource(GatewayMeters.Name, "Microsoft.Orleans.Application")
                .SetSampler(new ParentBasedSampler(new StatementSampler(options.TracePercent / 100.0)))
                .AddOtlpExporter(exporter => (exporter.Endpoint, exporter.Protocol) = (endpoint, OtlpExportProtocol.HttpProtobuf)));
        }
    }

    /// <summary>Only statements start traces, or the grains' timers would drown them.</summary>
    private sealed class StatementSampler(double share) : Sampler
    {
        private readonly TraceIdRatioBasedSampler _byShare = new(share);

        public override SamplingResult ShouldSample(in SamplingParameters samplingParameters) =>
            samplingParameters.Tags?.Any(tag => tag.Key == GatewayMeters.SystemTag) == true
                ? _byShare.ShouldSample(samplingParameters)
                : new SamplingResult(SamplingDecision.Drop);
    }
}
