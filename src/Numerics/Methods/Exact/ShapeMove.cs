using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Moves c and f together with the errors' mean and spread, with the latents integrated out. Those
/// are four axes of the <see cref="ParameterVector"/>. Every σ keeps its ratio to √(b/a), and every
/// individual's intercept rises in proportion to its σ.
/// </summary>
internal sealed class ShapeMove(
    FitContext fit,
    ParameterVector vector,
    Population chi,
    ErrorGrid grid,
    DrawSums sums
)
{
    // Until the individuals have found their terms, their errors look far heavier-tailed than they
    // are. An f that followed them down to its bound would be slow to come back.
    private const double MinDfWhileSettling = 3;
    private const double Overrelaxation = -0.9;
    private const double TimidShare = 0.15;

    private readonly double _typicalSigma = Math.Sqrt(chi.ErrorVariance);
    private readonly EffectCovariance _covariance = new(chi);

    // A list needs tables for each law, and most points share theirs with others.
    private readonly Dictionary<(double, double), ErrorLaw> _laws = [];

    /// <summary>The intercept comes first, and its steps are in typical σ.</summary>
    public Parameter[] Axes =>
        field ??= [
            .. CanRise ? [Parameters.Intercept] : Array.Empty<Parameter>(),
            .. vector.Members.Intersect([
                Parameters.ErrorVariance,
                Parameters.Skewness,
                Parameters.Df,
            ]),
        ];

    /// <summary>
    /// A rise needs intercepts to take it up, and would shift errors of unequal scales unequally.
    /// </summary>
    private bool CanRise =>
        fit.Model is { HasIntercept: true, Own.HasIntercept: true, Row.HasScales: false };

    public (Population Population, ErrorShift Shift) Step(bool isWarmup, RandomStream random)
    {
        Func<double[], double> target = step => LogPosterior(At(step), isRough: false);
        Func<double[], double>? guide = fit.Model.Row.Bound is null
            ? null
            : step => LogPosterior(At(step), isRough: true);
        var step = NewtonMove.Step(
            target,
            new double[Axes.Length],
            Overrelaxation,
            isWarmup,
            random,
            guide
        );

        // A timid step now and then keeps the chain moving where the normal approximation is poor.
        if (random.Uniform() < TimidShare)
        {
            step = NewtonMove.Step(
                target,
                step,
                1 - Math.Pow(random.Uniform(), 2) / 4,
                isWarmup,
                random,
                guide
            );
        }

        if (fit.IsSettling && Axes[^1] == Parameters.Df)
        {
            var ofDf = Parameters.Df.Transform;
            step[^1] = Math.Max(step[^1], ofDf.Place(MinDfWhileSettling) - ofDf.Place(chi.Df));
        }

        var next = At(step);
        return (next, ShiftTo(next));
    }

    /// <summary>χ after a step along the <see cref="Axes"/>.</summary>
    public Population At(double[] step) =>
        CanRise
            ? vector.Shifted(chi, Axes, [step[0] * _typicalSigma, .. step.AsSpan(1)])
            : vector.Shifted(chi, Axes, step) with
            {
                Fixed = chi.Fixed,
            };

    /// <summary>
    /// Of the rows and of the individuals' intercepts, once they have followed χ there.
    /// </summary>
    public double LogLikelihood(Population other, bool isRough = false)
    {
        var key = (other.Skewness, other.Df);
        if (!_laws.TryGetValue(key, out var law))
        {
            law = fit.Model.Row.Family.At(other);
            _laws[key] = law;
        }

        var (location, _, scale) = ShiftTo(other);
        return grid.LogLikelihood(law, location, scale, isRough)
            + sums.Effects.LogGain(_covariance, location, _typicalSigma);
    }

    private double LogPosterior(Population other, bool isRough) =>
        vector.LogPrior(other) + LogLikelihood(other, isRough);

    private ErrorShift ShiftTo(Population other)
    {
        var rise = other.Fixed[0] - chi.Fixed[0];
        return new(rise / _typicalSigma, rise, Math.Sqrt(other.ErrorVariance) / _typicalSigma);
    }
}
