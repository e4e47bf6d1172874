using System.Diagnostics;

namespace SparseLme.Tests;

/// <summary>
/// Waits for something that another thread or process does. The limit only keeps a failing test
/// from hanging.
/// </summary>
internal static class Eventually
{
    private static readonly TimeSpan Limit = TimeSpan.FromMinutes(4);

    public static Task Holds(Func<bool> condition, Func<string> failure) =>
        Holds(() => Task.FromResult(condition()), failure);

    public static async Task Holds(Func<Task<bool>> condition, Func<string> failure)
    {
        for (var clock = Stopwatch.StartNew(); !await condition(); await Task.Delay(25))
        {
            if (clock.Elapsed > Limit)
            {
                throw new TimeoutException(failure());
            }
        }
    }
}
