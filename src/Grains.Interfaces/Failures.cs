namespace SparseLme.Grains;

internal static class Failures
{
    // Windows' code for a full disk. A plain IOException reaches the public API, and its code
    // travels between silos.
    private const int RefusalCode = unchecked((int)0x80070070);

    /// <summary>
    /// The error of a database that answers but will not write, as when its disk is full.
    /// </summary>
    public static IOException Refusal(string message) => new(message, RefusalCode);

    public static bool IsRefusal(Exception error) => error is IOException { HResult: RefusalCode };

    /// <summary>
    /// Whether a silo, the network or the database is away, which may pass without anyone's help.
    /// </summary>
    public static bool MayPass(Exception error) =>
        !IsRefusal(error)
        && error
            is StateLostException
                or OrleansException
                or TimeoutException
                or IOException
                or OperationCanceledException
                or System.Data.Common.DbException
                or ObjectDisposedException;
}
