using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The free parameters of χ as one vector without bounds, with their prior. The levels' variances
/// and ζ, but for its intercept, are left out, since they are drawn exactly. Shears, which keep
/// volume, make the posterior more nearly normal: variances are relative to the errors' spread and
/// not to σ², g is multiplied by h, and the intercept includes the errors' mean. κ is multiplied by
/// the spread of σ.
/// </summary>
/// <param name="leastSeenVariance">About the least ψ that the data can tell from zero.</param>
internal sealed class ParameterVector(ModelSpec model, Priors priors, double leastSeenVariance = 0)
{
    // Below that ψ the likelihood is flat, so log ψ has a long exponential tail, which steps that
    // suit its other side take long to cross. There log ψ falls with the square of its place, which
    // makes the tail normal.
    private readonly double _knee = Math.Log(leastSeenVariance);

    private readonly Parameter[] _withPriors =
    [
        .. ParametersOf(model).Where(one => !IsSigmaSlope(one)),
    ];

    /// <summary>
    /// Skewed errors tie it to c, f and σ. Drawn given the latents, it would take on their lag
    /// behind those, and spread too widely.
    /// </summary>
    public static Parameter Intercept { get; } =
        new("(Intercept)", chi => chi.Fixed[0])
        {
            Move = (chi, value) => chi.Raised(value - chi.Fixed[0]),
            Scale = ParameterScale.Linear,
        };

    public Parameter[] Members { get; } =
    [.. ParametersOf(model), .. model.HasIntercept ? [Intercept] : Array.Empty<Parameter>()];

    /// <summary>The members' places, each after those that its shear depends on.</summary>
    private int[] Order =>
        field ??= [
            .. Enumerable
                .Range(0, Members.Length)
                .OrderBy(at => IsLocation(Members[at]) ? 2 : Math.Abs(SpreadPower(Members[at]))),
        ];

    public static Parameter[] ParametersOf(ModelSpec model) =>
        [.. model.Parameters.Where(one => one.IsFree).Except(model.GroupParameters)];

    public double[] Of(Population chi) =>
        Array.ConvertAll(Members, one =>
            IsSigmaSlope(one)
                ? one.Read(chi) * chi.SigmaSlopeUnit
                : Place(one, one.Read(chi)) + Shear(one, chi)
        );

    /// <summary>Whether a member's place is in the units of the response.</summary>
    public static bool IsLocation(Parameter one) => one == Intercept || IsSigmaSlope(one);

    /// <summary>χ at a point, with the rest from another χ.</summary>
    public Population At(ReadOnlySpan<double> point, Population rest)
    {
        var chi = rest;
        foreach (var at in Order)
        {
            var one = Members[at];
            chi = one.Move!(
                chi,
                IsSigmaSlope(one)
                    ? point[at] / chi.SigmaSlopeUnit
                    : Value(one, point[at] - Shear(one, chi))
            );
        }

        return chi;
    }

    /// <summary>The log prior density of the vector at a χ, with the Jacobian.</summary>
    public double LogPrior(Population chi)
    {
        var total =
            priors.Fixed.LogDensity(chi.Fixed)
            + priors.LogDensityOfSigmaSlopes(chi)
            + priors.LogFactorOfForm(chi);
        foreach (var one in _withPriors)
        {
            var value = one.Read(chi);
            var (low, high) = Bounds(one);
            total +=
                priors[one].LogDensity(value)
                + (
                    one == Parameters.Skewness ? Math.Log(1 + value * value) / 2
                    : one.Scale == ParameterScale.Linear ? 0
                    : Math.Log((value - low) * (double.IsFinite(high) ? high - value : 1))
                        * (1 + one.ExtraConcentration)
                )
                + (
                    IsBent(one, Math.Log(value))
                        ? Math.Log(1 + 4 * (_knee - Math.Log(value))) / 2
                        : 0
                );
        }

        return total;
    }

    private static bool IsSigmaSlope(Parameter one) => one.Kind == ParameterList.SigmaSlopes.Kind;

    /// <summary>
    /// The power of the errors' squared spread by which a parameter is multiplied.
    /// </summary>
    private static int SpreadPower(Parameter one) =>
        one == Parameters.ErrorVariance ? 1
        : one == Parameters.InterceptVariance
        || one == Parameters.SlabVariance
        || one.Kind == ParameterList.FadingVariances.Kind
        || one.Kind == ParameterList.SlopeVariances.Kind
            ? -1
        : 0;

    private double Shear(Parameter one, Population chi) =>
        one == Intercept ? MeanError(chi)
        : SpreadPower(one) is not 0 and var power
            ? 2 * power * Math.Log(model.Family.Spread(chi.Skewness, chi.Df))
                + (one == Parameters.SlabVariance ? Math.Log(chi.InclusionRate) : 0)
        : 0;

    private bool IsBent(Parameter one, double log) =>
        one == Parameters.InterceptVariance && log < _knee;

    private double MeanError(Population chi) =>
        Math.Sqrt(chi.ErrorVariance) * model.Family.Mean(chi.Skewness, chi.Df);

    /// <summary>Those of the model. The table's others only guard against overflow.</summary>
    private (double Low, double High) Bounds(Parameter one) =>
        one == Parameters.Df ? (one.Low, one.High)
        : one == Parameters.VarianceShape || one == Parameters.InclusionSum ? (0, one.High)
        : one == Parameters.ErrorVariance ? (priors.LeastErrorVariance, double.PositiveInfinity)
        : one.Scale == ParameterScale.Logit ? (0, 1)
        : one.Scale == ParameterScale.Correlation ? (-1, 1)
        : (0, double.PositiveInfinity);

    private double Place(Parameter one, double value)
    {
        // The exact sampler may leave a value on its bound.
        const double Margin = 1e-13;
        var (low, high) = Bounds(one);
        return one == Parameters.Skewness ? Math.Asinh(value)
            : one.Scale == ParameterScale.Linear ? value
            : IsBent(one, Math.Log(value))
                ? _knee - (Math.Sqrt(1 + 4 * (_knee - Math.Log(value))) - 1) / 2
            : Math.Log(
                Math.Max(value - low, Margin * Math.Abs(low))
                    / (double.IsFinite(high) ? Math.Max(high - value, Margin * high) : 1)
            );
    }

    private double Value(Parameter one, double place)
    {
        var (low, high) = Bounds(one);
        return one == Parameters.Skewness ? Math.Sinh(place)
            : one.Scale == ParameterScale.Linear ? place
            : IsBent(one, place) ? Math.Exp(place - (_knee - place) * (_knee - place))
            : low
                + (
                    double.IsFinite(high) ? (high - low) * Special.Logistic(place) : Math.Exp(place)
                );
    }
}
