namespace SparseLme.Numerics.Posterior;

/// <summary>Sums of terms that are given by their logs, and that might all underflow.</summary>
internal struct LogTotal()
{
    private double _peak = double.NegativeInfinity;
    private double _weights;
    private double _values;

    public readonly double Log => _peak + Math.Log(_weights);

    /// <summary>Of the values, weighted by the terms.</summary>
    public readonly double Mean => _values / _weights;

    [MethodImpl(Simd.Inline)]
    public void Add(double log, double factor, double value = 0)
    {
        if (log > _peak)
        {
            var shrink = Math.Exp(_peak - log);
            _weights *= shrink;
            _values *= shrink;
            _peak = log;
        }

        var weight = factor * Math.Exp(log - _peak);
        _weights += weight;
        _values += weight * value;
    }
}
