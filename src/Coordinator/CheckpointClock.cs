namespace SparseLme.Coordinator;

/// <summary>
/// Spaces checkpoints so that they take a small share of a run, however long each one takes.
/// </summary>
/// <param name="fixedSeconds">An interval to use in place of that rule.</param>
internal sealed class CheckpointClock(TimeProvider time, double? fixedSeconds)
{
    private const double MinSeconds = 15;
    private const double WorkPerCheckpoint = 30;

    private long _lastEnded = time.GetTimestamp();
    private double _lastCost;

    public bool IsDue =>
        time.GetElapsedTime(_lastEnded).TotalSeconds
        >= (fixedSeconds ?? Math.Max(MinSeconds, WorkPerCheckpoint * _lastCost));

    /// <summary>
    /// Notes a checkpoint, or other work that touches every individual and so costs about as much.
    /// </summary>
    public void Note(long began)
    {
        _lastCost = time.GetElapsedTime(began).TotalSeconds;
        _lastEnded = time.GetTimestamp();
    }
}
