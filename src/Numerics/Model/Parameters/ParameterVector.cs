namespace SparseLme.Numerics.Model;

/// <summary>
/// χ as one vector without bounds: ζ, and then each free parameter. Every method that moves χ as a
/// whole moves this.
/// </summary>
/// <remarks>
/// Its axes are what the data fix, so its posterior is roughly normal and a step along one axis
/// disturbs little. The intercept includes the errors' mean, b/a is multiplied by their squared
/// spread, and each other parameter by its <see cref="Parameter.Ruler"/>. So a step along c, say,
/// also changes ζ₀, b, ψ and g, and keeps the errors' mean and spread, ψσ² and hgσ².
/// </remarks>
internal sealed class ParameterVector
{
    private readonly ModelSpec _model;
    private readonly Priors _priors;

    // Each comes after those that its ruler depends on.
    private readonly (Parameter Member, int Axis)[] _inOrder;

    /// <param name="leastSeen">
    /// For any parameters whose scale is to bend, about the least value that the data can tell from
    /// the lower bound.
    /// </param>
    public ParameterVector(
        ModelSpec model,
        Priors priors,
        Dictionary<Parameter, double>? leastSeen = null
    )
    {
        _model = model;
        _priors = priors;
        Members = [.. model.Parameters.Where(one => one.IsFree).Select(Fitted)];
        _inOrder =
        [
            .. Members
                .Select(one => (one, AxisOf(one)))
                .OrderBy(axis => axis.one.Ruler is not null)
                .ThenBy(axis => axis.one != Parameters.ErrorVariance),
        ];

        Parameter Fitted(Parameter one)
        {
            if (one == Parameters.ErrorVariance)
            {
                return one with
                {
                    Transform = new BoundedTransform(priors.LeastErrorVariance),
                    Ruler = chi => Math.Pow(model.Row.Family.Spread(chi), 2),
                };
            }

            return leastSeen?.TryGetValue(one, out var least) == true
                ? one with
                {
                    Transform = new BentTransform(one.Transform, least),
                }
                : one;
        }
    }

    public ModelSpec Model => _model;

    /// <summary>Those that follow ζ.</summary>
    public Parameter[] Members { get; }

    public int Count => _model.FixedCount + Members.Length;

    /// <summary>That of ζ, with what a list or an outcome needs.</summary>
    public FixedPrior FixedPrior =>
        field ??= _priors.Fixed.WithRidge(
            _model.FixedCount,
            Array.ConvertAll(_model.RidgeUnits, unit =>
                unit * _priors[Parameters.FixedEffects].Numbers[0]
            )
        );

    public int AxisOf(Parameter parameter) =>
        parameter == Parameters.Intercept
            ? 0
            : _model.FixedCount + Array.IndexOf(Members, parameter);

    public double[] Of(Population chi) =>
        [
            chi.Fixed[0] + MeanError(chi),
            .. chi.Fixed.AsSpan(1),
            .. Members.Select(one => one.Transform.Place(one.Read(chi), RulerOf(one, chi))),
        ];

    /// <summary>χ after a step. What the step does not bear on keeps its very bits.</summary>
    public Population Shifted(Population chi, ReadOnlySpan<double> step)
    {
        var next = chi with { Fixed = [.. chi.Fixed] };
        foreach (var (one, axis) in _inOrder)
        {
            var before = RulerOf(one, chi);
            var after = RulerOf(one, next);
            if (step[axis] != 0 || after != before)
            {
                var place = one.Transform.Place(one.Read(chi), before) + step[axis];
                next = one.Move(next, one.Transform.Value(place, after));
            }
        }

        Simd.AddScaled(next.Fixed, 1, step[.._model.FixedCount]);
        next.Fixed[0] += MeanError(chi) - MeanError(next);
        return next;
    }

    /// <summary>χ after a step along some of the axes.</summary>
    public Population Shifted(
        Population chi,
        ReadOnlySpan<Parameter> axes,
        params ReadOnlySpan<double> lengths
    )
    {
        var step = new double[Count];
        for (var at = 0; at < axes.Length; at++)
        {
            step[AxisOf(axes[at])] = lengths[at];
        }

        return Shifted(chi, step);
    }

    /// <summary>The log prior density of the vector, with the Jacobian.</summary>
    public double LogPrior(Population chi)
    {
        var total = FixedPrior.LogDensity(chi.Fixed);
        foreach (var one in Members)
        {
            var value = one.Read(chi);
            total +=
                _priors.LogDensity(one, value)
                + one.Transform.LogJacobian(value, RulerOf(one, chi));
        }

        foreach (var smooth in _model.Shared.Smooths)
        {
            total += smooth.LogDensity(chi);
        }

        foreach (var term in _model.Own.States)
        {
            total += term.Law.LogPriorFactor(chi, term.Index, _priors);
        }

        return total;
    }

    private static double RulerOf(Parameter one, Population chi) => one.Ruler?.Invoke(chi) ?? 1;

    private double MeanError(Population chi) =>
        _model.HasIntercept ? Math.Sqrt(chi.ErrorVariance) * _model.Row.Family.Mean(chi) : 0;
}
