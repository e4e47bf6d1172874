using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Moves c and f together with the errors' location and scale, with the latents integrated out.
/// Every σ is multiplied by one factor, b with it and the variances in its units against it; every
/// individual's intercept rises in proportion to its σ.
/// </summary>
/// <remarks>
/// The coordinates are the errors' mean, their log spread, asinh c and log(f − 2), in which the
/// posterior is nearly normal.
/// </remarks>
internal sealed class ShapeMove
{
    // Until the individuals have found their terms, their errors look far heavier-tailed than they
    // are. An f that followed them down to its bound would be slow to come back.

    private const double MinDfWhileSettling = 3;

    // Any nearer to its bound, and differences in f would be lost to rounding.
    private const double MinDfMargin = 1e-6;

    private const double Overrelaxation = -0.9;
    private const double TimidShare = 0.15;

    // Within this factor of its bound, b/a may be pressed against it, and then holds back every
    // step that changes the scale.
    private const double NearBound = 2;

    private readonly bool _isSettling;
    private readonly ErrorFamily _family;
    private readonly Priors _priors;
    private readonly ErrorGrid _grid;
    private readonly Parameter[] _scaled;
    private readonly bool _isTruncated;

    // A rise needs an intercept to take it up, and would shift errors of unequal scales unequally.
    // Without it, their mean stays zero.
    private readonly bool _holdsMean;

    // Truncation needs a table for each law, and most points share theirs with others.
    private readonly Dictionary<(double, double), ErrorLaw> _laws = [];
    private readonly double _meanSigma;
    private readonly double _interceptSlope;
    private readonly double _interceptCurvature;
    private Population _population;

    public ShapeMove(FitContext fit, Population population, ErrorGrid grid, DrawSums sums)
    {
        var totals = sums.Totals;
        var individuals = fit.State.Individuals;
        _isSettling = fit.IsSettling;
        _population = population;
        _family = fit.Model.Family;
        _priors = fit.Priors;
        _grid = grid;
        _isTruncated = fit.Model.Bound is not null;
        _holdsMean = !fit.Model.HasIntercept || fit.Model.HasRowScales;
        _scaled = Array.FindAll(fit.Model.SlopeAndFormParameters, one =>
            one.Kind == ParameterList.SlopeVariances.Kind
            || one.Kind == ParameterList.FadingVariances.Kind
        );
        _meanSigma = totals.Sigma / individuals;

        // The fixed intercept takes the mean rise, and each β₀ the rest; these give the change in
        // the prior of β₀.
        var covariance = new EffectCovariance(population);
        _interceptSlope = InterceptSlope(population, sums.Slopes(fit.Model), _meanSigma);

        _interceptCurvature =
            Math.Max(
                individuals - _meanSigma * (2 * totals.PerSigma - _meanSigma * totals.Precision),
                0
            ) / covariance.InterceptVariance;
    }

    /// <summary>
    /// How fast the log prior of the intercepts falls as each intercept rises by its σ, of which
    /// the fixed intercept takes some.
    /// </summary>
    public static double InterceptSlope(Population population, SlopeSums effects, double common)
    {
        var covariance = new EffectCovariance(population);
        return Enumerable
            .Range(0, covariance.Size)
            .Sum(effect =>
                covariance.Precision(0, effect)
                * (effects.PerSigma(effect) - common * effects.PerVariance(effect))
            );
    }

    public (Population Population, ErrorShift Shift) Step(bool isWarmup, ref RandomStream random)
    {
        if (
            _family.HasHeavyTails
            && !_isSettling
            && _population.ErrorVariance < NearBound * _priors.LeastErrorVariance
        )
        {
            _population = _population with { Df = DrawDfAlone(ref random) };
        }

        var law = _family.At(_population);
        double[] point =
        [
            .. _holdsMean ? Array.Empty<double>() : [law.Mean],
            Math.Log(_family.Spread(_population.Skewness, _population.Df)),
            .. _family.IsSkewed ? [Math.Asinh(_population.Skewness)] : Array.Empty<double>(),
            .. _family.HasHeavyTails
                ? [Math.Log(_population.Df - Parameters.Df.Low)]
                : Array.Empty<double>(),
        ];

        Func<double[], double>? guide = _isTruncated ? at => LogDensity(at, isRough: true) : null;
        var next = NewtonMove.Step(LogDensity, point, Overrelaxation, isWarmup, ref random, guide);

        // A timid step now and then keeps the chain moving where the normal approximation is poor.
        if (random.Uniform() < TimidShare)
        {
            next = NewtonMove.Step(
                LogDensity,
                next,
                1 - Math.Pow(random.Uniform(), 2) / 4,
                isWarmup,
                ref random,
                guide
            );
        }

        if (_isSettling && _family.HasHeavyTails)
        {
            next[^1] = Math.Max(next[^1], Math.Log(MinDfWhileSettling - Parameters.Df.Low));
        }

        if (next == point || Locate(next) is not { } shape)
        {
            return (_population, ErrorShift.None);
        }

        var common = shape.Location * _meanSigma;
        var moved = _population.Raised(common).WithErrorsScaled(shape.Scale * shape.Scale) with
        {
            Skewness = shape.Skewness,
            Df = shape.Df,
        };
        return (moved, new(shape.Location, common, shape.Scale));
    }

    private double DrawDfAlone(ref RandomStream random)
    {
        return DfAt(
            SliceMove.Step(
                LogDensityAt,
                Math.Log(_population.Df - Parameters.Df.Low),
                1,
                ref random
            )
        );

        static double DfAt(double place) => Parameters.Df.Low + Math.Exp(place);

        double LogDensityAt(double place) =>
            _priors.Allow(_population with { Df = DfAt(place) })
                ? _grid.LogLikelihood(_family.Create(_population.Skewness, DfAt(place)))
                    + _priors[Parameters.Df].LogDensity(DfAt(place))
                    + place
                : double.NegativeInfinity;
    }

    private Shape? Locate(double[] point)
    {
        point = _holdsMean ? [0, .. point] : point;
        var skewness = _family.IsSkewed ? Math.Sinh(point[2]) : 0;
        var df = _family.HasHeavyTails ? Parameters.Df.Low + Math.Exp(point[^1]) : _population.Df;
        if (
            !(
                df > Parameters.Df.Low + MinDfMargin
                && df <= Parameters.Df.High
                && Math.Abs(skewness) < 1e3
                && Math.Abs(point[1]) < 10
            )
        )
        {
            return null;
        }

        var law = _laws.GetValueOrDefault((skewness, df))
            ?? (_laws[(skewness, df)] = _family.Create(skewness, df));
        var scale = Math.Exp(point[1]) / _family.Spread(skewness, df);
        return _population.ErrorVariance * scale * scale < _priors.LeastErrorVariance
            ? null
            : new(law, skewness, df, point[0] - scale * law.Mean, scale);
    }

    /// <summary>All but the likelihood, with the Jacobians of the coordinates.</summary>
    private double LogPrior(Shape shape)
    {
        var intercept = _population.InterceptVariance / (shape.Scale * shape.Scale);
        var slab = _population.SlabVariance / (shape.Scale * shape.Scale);
        return _priors[Parameters.InterceptVariance].LogDensity(intercept)
            + _priors[Parameters.SlabVariance].LogDensity(slab)
            + Math.Log(intercept * slab)
            + (
                _priors.Fixed.Rows.Length > 0
                    ? _priors.Fixed.LogDensity(
                        _population.Raised(shape.Location * _meanSigma).Fixed
                    )
                    : 0
            )
            + (
                _isTruncated
                    ? _priors[Parameters.FixedEffects]
                        .LogDensity(_population.Fixed[0] + shape.Location * _meanSigma)
                    : 0
            )
            + _priors[Parameters.ErrorVariance]
                .LogDensityOfLog(Math.Log(_population.ErrorVariance * shape.Scale * shape.Scale))
            + _scaled.Sum(one =>
                _priors.LogDensityOnScale(one, one.Read(_population) / (shape.Scale * shape.Scale))
            )
            + _population.SigmaSlopes.Sum(slope =>
                _priors[ParameterList.SigmaSlopes.Kind].LogDensity(slope / shape.Scale)
                - Math.Log(shape.Scale)
            )
            + (
                _population.FadingVariances is []
                    ? 0
                    : _priors.LogFactorOfForm(
                        _population.WithErrorsScaled(shape.Scale * shape.Scale)
                    )
            )
            - shape.Location * (_interceptSlope + shape.Location * _interceptCurvature / 2)
            + _priors[Parameters.Skewness].LogDensity(shape.Skewness)
            + Math.Log(shape.Law.Inflation) / 2
            + (
                _family.HasHeavyTails
                    ? _priors[Parameters.Df].LogDensity(shape.Df)
                        + Math.Log(shape.Df - Parameters.Df.Low)
                    : 0
            );
    }

    private double LogDensity(double[] point) => LogDensity(point, isRough: false);

    private double LogDensity(double[] point, bool isRough) =>
        Locate(point) is { } shape
            ? _grid.LogLikelihood(shape.Law, shape.Location, shape.Scale, isRough) + LogPrior(shape)
            : double.NegativeInfinity;

    private sealed record Shape(
        ErrorLaw Law,
        double Skewness,
        double Df,
        double Location,
        double Scale
    );
}
