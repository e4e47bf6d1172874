using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace SparseLme.Silo;

/// <summary>
/// Stops the host when its silo has been voted dead or cannot go on, where Orleans would abort the
/// process with a core dump. An embedded silo shares its process with the user's program, and is
/// disposed of without waiting for Orleans' loops.
/// </summary>
internal sealed partial class Eviction(IHostApplicationLifetime lifetime, ILogger<Eviction> logger)
    : IFatalErrorHandler
{
    public bool IsUnexpected(Exception exception) => exception is not ThreadAbortException;

    public void OnFatalException(
        object? sender = null,
        string? context = null,
        Exception? exception = null
    )
    {
        CannotGoOn(logger, context, exception);

        // The stop waits for Orleans' own loops, one of which is the caller.
        ThreadPool.QueueUserWorkItem(_ => lifetime.StopApplication());
    }

    [LoggerMessage(LogLevel.Critical, "The silo cannot go on: {Reason}")]
    private static partial void CannotGoOn(ILogger logger, string? reason, Exception? error);
}
