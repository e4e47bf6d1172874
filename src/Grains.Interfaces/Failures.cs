namespace SparseLme.Grains;

internal static class Failures
{
    /// <summary>Whether a failure is that of a silo, the network or the database, and so may pass.</summary>
    public static bool MayPass(Exception error) =>
        error
            is StateLostException
                or OrleansException
                or TimeoutException
                or IOException
                or OperationCanceledException
                or System.Data.Common.DbException
                or ObjectDisposedException;
}
