using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;

namespace SparseLme.Service;

/// <summary>A server's logs, as lines of JSON on standard error, and its metrics.</summary>
internal static partial class Telemetry
{
    public static void ConfigureLogs(ILoggingBuilder logging) =>
        logging
            .AddFilter("SparseLme", LogLevel.Information)
            // These warn at every start of settings that are meant: the workstation collector, and
            // frequent reminders.
            .AddFilter(
                (category, level) =>
                    level
                    >= (
                        category
                            is "Orleans.Runtime.Silo"
                                or "Orleans.Hosting.ReminderOptionsValidator"
                            ? LogLevel.Error
                            : LogLevel.Warning
                    )
            )
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)
            .AddJsonConsole(json => (json.TimestampFormat, json.UseUtcTimestamp) = ("O", true));

    /// <summary>Metrics go out only if OpenTelemetry's own variables say where.</summary>
    public static void AddMetrics(WebApplicationBuilder builder)
    {
        builder.Configuration.AddInMemoryCollection(
            Environment
                .GetEnvironmentVariables()
                .Keys.Cast<string>()
                .Where(name => name.StartsWith("OTEL_", StringComparison.Ordinal))
                .ToDictionary(name => name, Environment.GetEnvironmentVariable)
        );
        if (builder.Configuration["OTEL_EXPORTER_OTLP_ENDPOINT"] is { Length: > 0 })
        {
            builder
                .Services.AddOpenTelemetry()
                .ConfigureResource(resource =>
                    resource.AddService("sparselme", serviceVersion: FitSummary.Version)
                )
                .WithMetrics(metrics =>
                    metrics
                        .AddMeter(
                            Metrics.MeterName,
                            "Microsoft.Orleans",
                            "Microsoft.AspNetCore.Hosting",
                            "System.Runtime"
                        )
                        .AddOtlpExporter()
                );
        }
    }

    [LoggerMessage(LogLevel.Information, "{Method} {Path} answered {Status} in {Milliseconds} ms.")]
    public static partial void Answered(
        this ILogger logger,
        string method,
        PathString path,
        int status,
        long milliseconds
    );

    [LoggerMessage(LogLevel.Warning, "The running jobs could not be reached: {Reason}")]
    public static partial void JobsNotReached(this ILogger logger, string reason);

    [LoggerMessage(LogLevel.Warning, "Traces of a deleted fit remain: {Reason}")]
    public static partial void ErasurePending(this ILogger logger, string reason);

    [LoggerMessage(LogLevel.Error, "A request failed.")]
    public static partial void RequestFailed(this ILogger logger, Exception error);
}
