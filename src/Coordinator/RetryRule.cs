using SparseLme.Grains;

namespace SparseLme.Coordinator;

/// <summary>
/// Decides whether a durable job is worth another attempt. A job that is given up keeps its last
/// checkpoint.
/// </summary>
internal sealed class RetryRule(TimeProvider time)
{
    // Each attempt first deletes what the last one left half written, which may be room enough.
    private const int MaxRefusals = 3;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(30);

    private long _checkpoint = -1;
    private long? _failingSince;
    private int _refusals;

    /// <param name="checkpoint">The generation that the job would go on from.</param>
    /// <param name="databaseAnswered">
    /// False if not even the journal could be read. A job outwaits that, however long it takes.
    /// </param>
    public bool AllowsAnother(Exception error, long checkpoint, bool databaseAnswered)
    {
        if (checkpoint != _checkpoint)
        {
            _checkpoint = checkpoint;
            _failingSince = null;
            _refusals = 0;
        }

        if (Failures.IsRefusal(error))
        {
            return ++_refusals < MaxRefusals;
        }

        _failingSince = databaseAnswered
            ? _failingSince ?? time.GetTimestamp()
            : time.GetTimestamp();
        return Failures.MayPass(error) && time.GetElapsedTime(_failingSince.Value) < Patience;
    }
}
