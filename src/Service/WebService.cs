using System.Diagnostics;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.RateLimiting;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Logging;

namespace SparseLme.Service;

/// <summary>The HTTP service: its limits, errors, health routes and guard.</summary>
internal static class WebService
{
    public const string ComputeLimit = "compute";

    private const int ComputeQueue = 256;

    /// <summary>
    /// The builder is an empty one, so that no settings file or variable can add an address behind
    /// the guard's back.
    /// </summary>
    public static WebApplication Build(
        ServeOptions options,
        FitRegistry registry,
        Func<bool> isReady
    )
    {
        var builder = WebApplication.CreateEmptyBuilder(
            new() { ContentRootPath = AppContext.BaseDirectory }
        );
        var guard = new AccessGuard(options);
        builder
            .WebHost.UseKestrelCore()
            .UseKestrelHttpsConfiguration()
            .UseUrls(options.Urls)
            .ConfigureKestrel(kestrel =>
            {
                kestrel.Limits.MaxRequestBodySize = options.MaxUploadBytes;
                kestrel.AddServerHeader = false;
                kestrel.ConfigureHttpsDefaults(https =>
                    https.ServerCertificate = options.Silo.Tls?.Certificate
                );
            });
        Telemetry.ConfigureLogs(builder.Logging);
        Telemetry.AddMetrics(builder);
        guard.AddServices(builder.Services);
        builder
            .Services.AddRouting()
            .AddProblemDetails()
            .AddMemoryCache()
            .AddOpenApi(api =>
                api.AddDocumentTransformer(
                    (document, _, _) =>
                    {
                        document.Info.Title = "SparseLme";
                        return Task.CompletedTask;
                    }
                )
            );
        builder
            .Services.AddSingleton(options)
            .AddSingleton(registry)
            .AddSingleton<FitCatalogue>()
            .Configure<FormOptions>(form => form.MultipartBodyLengthLimit = options.MaxUploadBytes)
            .Configure<RouteHandlerOptions>(routes => routes.ThrowOnBadRequest = true)
            .AddRateLimiter(limits =>
                limits.AddConcurrencyLimiter(ComputeLimit, limit =>
                    (limit.PermitLimit, limit.QueueLimit) = (
                        Math.Min(2 * Environment.ProcessorCount, Storage.ClusterDatabase.Readers),
                        ComputeQueue
                    )
                )
            )
            .AddHealthChecks()
            .AddCheck("ready", () =>
                isReady() && registry.Database.Answers()
                    ? HealthCheckResult.Healthy()
                    : HealthCheckResult.Unhealthy()
            );

        var app = builder.Build();
        var logger = app.Services.GetRequiredService<ILogger<FitCatalogue>>();
        app.UseStatusCodePages(pages =>
            Results
                .Problem(statusCode: pages.HttpContext.Response.StatusCode)
                .ExecuteAsync(pages.HttpContext)
        );
        app.Use(
            (context, next) =>
                context.Request.Path.StartsWithSegments("/health", StringComparison.Ordinal)
                    ? next(context)
                    : Handle(context, next, guard, logger)
        );
        app.UseRateLimiter();
        app.MapHealthChecks("/health/live", new() { Predicate = _ => false });
        app.MapHealthChecks("/health/ready");
        app.MapOpenApi("/{documentName}/openapi.json");
        var fits = app.MapGroup("/v1/fits")
            .DisableAntiforgery()
            .ProducesProblem(400)
            .ProducesProblem(404)
            .ProducesProblem(409);
        JobRoutes.Map(fits);
        ResultRoutes.Map(fits.MapGroup("/{name}").RequireRateLimiting(ComputeLimit));
        return app;
    }

    private static async Task Handle(
        HttpContext context,
        RequestDelegate next,
        AccessGuard guard,
        ILogger logger
    )
    {
        var clock = Stopwatch.StartNew();
        context.Response.Headers.XContentTypeOptions = "nosniff";
        try
        {
            var limit = context
                .Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>()
                .MaxRequestBodySize;
            var refusal = await guard.Refusal(context)
                ?? (
                    context.Request.ContentLength > limit
                        ? Results.Problem(
                            $"The request is too large: the limit is {limit >> 20} MiB.",
                            statusCode: 413
                        )
                        : null
                );
            await (refusal?.ExecuteAsync(context) ?? next(context));
        }
        catch (Exception error) when (!context.Response.HasStarted)
        {
            await ProblemOf(error, logger).ExecuteAsync(context);
        }

        logger.Answered(
            context.Request.Method,
            context.Request.Path,
            context.Response.StatusCode,
            clock.ElapsedMilliseconds
        );
    }

    private static IResult ProblemOf(Exception error, ILogger logger)
    {
        switch (error)
        {
            case InputException input:
                return Results.Problem(
                    input.Message,
                    statusCode: input.Fault switch
                    {
                        InputFault.NotFound => 404,
                        InputFault.Conflict => 409,
                        _ => 400,
                    }
                );
            case BadHttpRequestException request:
                return Results.Problem(request.Message, statusCode: request.StatusCode);
            case var _ when Failures.IsRefusal(error):
                return Results.Problem(error.Message, statusCode: 507);
            case var _ when Failures.MayPass(error):
                return Results.Problem(
                    "The database or a silo is away. Try again.",
                    statusCode: 503
                );
            default:
                logger.RequestFailed(error);
                return Results.Problem("The server has logged an error.", statusCode: 500);
        }
    }
}
