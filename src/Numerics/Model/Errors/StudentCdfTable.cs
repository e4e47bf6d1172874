namespace SparseLme.Numerics.Model;

/// <summary>
/// What the skew-t's latent moments need of <see cref="StudentCdf"/>, tabulated once for all the
/// rows of an iteration.
/// </summary>
internal sealed class StudentCdfTable
{
    // In units of Student's t. Further left the moments are small differences, and are computed
    // without the table.
    private const double Lowest = -2.5;
    private const double Highest = 7.5;
    private const int Nodes = 321;

    private readonly double _degrees;
    private readonly double _degreesStep;
    private readonly StudentCdf _cdf;
    private readonly StudentCdf _fewer;
    private readonly StudentCdf _more;
    private readonly StudentCdf _twoMore;
    private readonly HermiteTable _log;
    private readonly HermiteTable _hazard;
    private readonly HermiteTable _degreesSlope;

    public StudentCdfTable(double degrees)
    {
        _degrees = degrees;
        _degreesStep = 1e-4 * degrees;
        _cdf = new(degrees);
        _fewer = new(degrees - _degreesStep);
        _more = new(degrees + _degreesStep);
        _twoMore = new(degrees + 2);
        var start = Lowest / Math.Sqrt(degrees);
        var step = (Highest - Lowest) / (Nodes - 1) / Math.Sqrt(degrees);
        _log = new(start, step, Nodes);
        _hazard = new(start, step, Nodes);
        _degreesSlope = new(start, step, Nodes);
        for (var node = 0; node < Nodes; node++)
        {
            var x = start + node * step;
            var (log, hazard) = LogAndHazard(_cdf, x);
            var fewer = LogAndHazard(_fewer, x);
            var more = LogAndHazard(_more, x);
            _log.Set(node, log, hazard);
            _hazard.Set(node, hazard, -hazard * (hazard + (degrees + 1) * x / (1 + x * x)));
            _degreesSlope.Set(
                node,
                (more.Log - fewer.Log) / (2 * _degreesStep),
                (more.Hazard - fewer.Hazard) / (2 * _degreesStep)
            );
        }
    }

    /// <summary>
    /// log F, F′/F, the ratio of F with ν + 2 degrees to F with ν, and ∂ log F/∂ν.
    /// </summary>
    public (double Log, double Hazard, double Ratio, double DegreesSlope) At(double x)
    {
        if (_log.Covers(x))
        {
            var tabulated = _hazard.At(x);
            return (_log.At(x), tabulated, 1 + x * tabulated / _degrees, _degreesSlope.At(x));
        }

        var slope = (_more.Log(x) - _fewer.Log(x)) / (2 * _degreesStep);
        var (log, hazard) = LogAndHazard(_cdf, x);
        if (x > 0)
        {
            return (log, hazard, 1 + x * hazard / _degrees, slope);
        }

        var tail = _cdf.TailOverDensity(x);
        return (
            log,
            1 / tail,
            _twoMore.TailOverDensity(x) / tail * (_degrees + 1) / (_degrees * (1 + x * x)),
            slope
        );
    }

    private static (double Log, double Hazard) LogAndHazard(StudentCdf cdf, double x)
    {
        var log = cdf.Log(x);
        return (log, Math.Exp(cdf.LogDensity(x) - log));
    }
}
