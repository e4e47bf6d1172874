namespace SparseLme.Numerics.Basics;

/// <summary>
/// A <see cref="LogProduct"/> in each lane. It multiplies only so many factors that the product
/// stays in range.
/// </summary>
internal struct LaneProduct()
{
    private const int FactorsPerLog = 8;

    private Lanes _product = Lanes.One;
    private Lanes _log;
    private int _factors;

    public readonly Lanes Log => _log + Simd.Log(_product);

    [MethodImpl(Simd.Inline)]
    public void Multiply(Lanes factor)
    {
        _product *= factor;
        if (++_factors % FactorsPerLog == 0)
        {
            _log = Log;
            _product = Lanes.One;
        }
    }
}
