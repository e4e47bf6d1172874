namespace SparseLme.Numerics.Model;

/// <summary>
/// The distribution function of any error law, by Simpson's rule on a grid that is even in asinh of
/// the error.
/// </summary>
internal sealed class ErrorCdf
{
    private const double Step = 1.0 / 16;

    // With more than two degrees of freedom, less than 1e-8 of the mass lies beyond this error.
    private const double Reach = 2e4;

    private readonly double _sharpness;
    private readonly double _offset;
    private readonly HermiteTable _table;

    public ErrorCdf(ErrorLaw law)
    {
        // A skewed density turns within 1/|c| of its location.
        _offset = law.Offset;
        _sharpness = law.Sharpness;
        var half = (int)(Math.Asinh(_sharpness * Reach) / Step);
        _table = new(-half * Step, Step, 2 * half + 1);
        var mass = 0.0;
        var before = Density(_table.NodeAt(0));
        _table.Set(0, 0, before);
        for (var node = 1; node < _table.Count; node++)
        {
            var density = Density(_table.NodeAt(node));
            mass += Step / 6 * (before + 4 * Density(_table.NodeAt(node) - Step / 2) + density);
            _table.Set(node, mass, density);
            before = density;
        }

        double Density(double u)
        {
            var growth = Math.Exp(u);
            var error = (growth - 1 / growth) / (2 * _sharpness) - _offset;
            return Math.Exp(law.LogDensity(error)) * (growth + 1 / growth) / (2 * _sharpness);
        }
    }

    public double Quantile(double probability) =>
        MathNet.Numerics.RootFinding.Bisection.FindRoot(
            z => At(z).Probability - probability,
            -Reach,
            Reach,
            accuracy: 1e-6
        );

    public (double Probability, double Density) At(double z)
    {
        var x = _sharpness * (z + _offset);
        var root = Math.Sqrt(1 + x * x);
        var u = Math.CopySign(Math.Log(Math.Abs(x) + root), x);
        if (!_table.Covers(u))
        {
            return (z > 0 ? 1 : 0, 0);
        }

        var (value, slope) = _table.WithSlopeAt(u);
        return (Math.Clamp(value, 0, 1), slope * _sharpness / root);
    }
}
