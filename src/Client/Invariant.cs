using System.Globalization;

namespace SparseLme;

/// <summary>Keeps the calling program's culture out of our messages and files.</summary>
internal static class Invariant
{
    /// <summary>Runs work off the caller's thread and synchronisation context.</summary>
    public static Task<T> Run<T>(Func<Task<T>> work, CancellationToken cancellation) =>
        Task.Run(() => Call(work), cancellation);

    public static T Call<T>(Func<T> work)
    {
        var culture = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        try
        {
            return work();
        }
        finally
        {
            CultureInfo.CurrentCulture = culture;
        }
    }
}
