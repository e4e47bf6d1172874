namespace SparseLme.Numerics.Basics;

/// <summary>
/// The log of a product of many factors. Multiplying them is quicker than adding their logs, while
/// it stays in range.
/// </summary>
internal struct LogProduct()
{
    private double _product = 1;
    private double _log;

    public readonly double Log => _log + Math.Log(_product);

    [MethodImpl(Simd.Inline)]
    public void Multiply(double factor)
    {
        _product *= factor;
        if (_product is > 1e100 or < 1e-100)
        {
            _log = Log;
            _product = 1;
        }
    }
}
