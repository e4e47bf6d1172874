using MathNet.Numerics.Distributions;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// The posterior predictive law of a new result, as a mixture of error laws over the stored draws.
/// What a draw leaves open (dead columns, form, unseen levels, a new individual's all) is simulated
/// several times for it, from a stream that is the same for every row, so that a row's answer does
/// not depend on the others in its file.
/// </summary>
internal sealed class PredictiveLaw(Trajectory trajectory)
{
    private const int ComponentsIfKnown = 1000;
    private const int ComponentsIfNew = 4000;

    private Component[] _components = [];
    private readonly double[] _rowScales = new double[trajectory.Population.Draws.Length];
    private Scenario[]? _scenarios;
    private int _count;

    private PopulationPosterior Population => trajectory.Population;

    private ReadOnlySpan<Component> Components => _components.AsSpan(0, _count);

    /// <summary>About the size of an error.</summary>
    public double Scale => _components[0].Sigma;

    /// <summary>Moves to a row, and returns its mean.</summary>
    public FittedValue Load(ReadOnlySpan<double> fixedRow, ReadOnlySpan<double> selectableRow)
    {
        var fitted = trajectory.At(fixedRow, selectableRow);
        var locations = trajectory.Locations;
        Population.SetRowScales(fixedRow, selectableRow, _rowScales);
        var isSettled =
            trajectory.DeadSquares.Count == 0
            && trajectory.OpenVariances[0] == 0
            && trajectory.LevelVariances[0] == 0;
        var scenarios = isSettled ? [] : _scenarios ??= Simulate();
        _count = isSettled ? locations.Length : scenarios.Length;
        var components = Simd.Scratch(ref _components, _count);
        var random = new RandomStream(Population.Model.Seed, 1, -1);
        for (var at = 0; at < components.Length; at++)
        {
            var draw = at % locations.Length;
            var rowScale = _rowScales[draw];
            if (isSettled)
            {
                components[at] = new(
                    draw,
                    locations[draw],
                    trajectory.Sigmas[draw] * rowScale,
                    0,
                    0,
                    0
                );
                continue;
            }

            var scenario = scenarios[at];
            var chi = Population.Draws[draw];
            var squares = 0.0;
            for (var column = 0; column < trajectory.DeadSquares.Count; column++)
            {
                squares +=
                    random.Uniform() < scenario.InclusionRate ? trajectory.DeadSquares[column] : 0;
            }

            var sigma = scenario.Sigma;
            var spread = Math.Sqrt(
                chi.SlabVariance * squares
                    + trajectory.OpenVariances[draw]
                    + trajectory.LevelVariances[draw] / (sigma * sigma)
            );
            var location = locations[draw] + (sigma - chi.SigmaCentre) * trajectory.Leans[draw];
            components[at] = new(
                draw,
                location,
                sigma * rowScale,
                spread / rowScale,
                scenario.Normal,
                scenario.Error
            );
        }

        return fitted;
    }

    /// <summary>Draws of the latest row's location, each with the kept draw that it comes of.</summary>
    public (int Draw, double Location)[] Locations() =>
        [
            .. _components
                .Take(_count)
                .Select(one => (one.Draw, one.Location + one.Sigma * one.Spread * one.Normal)),
        ];

    public double Cdf(double value) => CdfAndDensity(value).Probability;

    /// <summary>
    /// The log probability of a result beyond a value, to one side, and the density there over that
    /// probability.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public (double Log, double Hazard) LogTail(double value, int side)
    {
        var total = new LogTotal();
        foreach (var component in Components)
        {
            var z =
                (value - component.Location) / component.Sigma
                - component.Spread * component.Normal;
            var (log, slope, _) = Population.Laws[component.Draw].TailTable(side).WithSlopesAt(z);
            total.Add(log, 1.0 / _count, -side * slope / component.Sigma);
        }

        return (total.Log, total.Mean);
    }

    /// <summary>
    /// This law given that the latest row passes its bound, or null if the model has no bound.
    /// </summary>
    public TruncatedLaw? Truncated(ReadOnlySpan<double> stored) =>
        Population.Model.Row.Bound is { } bound
            ? new(this, bound.Side, Population.Model.Row.BoundOf(stored))
            : null;

    /// <summary>
    /// That of a result, in the units of the data, as <see cref="RowModel.LogLikelihood"/> defines
    /// it.
    /// </summary>
    /// <param name="isListed">Whether it is known to pass any bound.</param>
    public double LogLikelihood(
        double value,
        ReadOnlySpan<double> stored,
        bool isListed,
        Standardisation units
    )
    {
        if (Population.Model.Row.Outcome is not null)
        {
            return LogProbability(Population.Model.Row.OutcomeOf(stored, value));
        }

        var log = Population.Model.Row.IntervalOf(stored) is { IsPoint: false } interval
            ? LogProbability(value, interval)
            : (isListed ? Truncated(stored)?.LogDensity(value) : null) ?? LogDensity(value);
        return log + Population.Model.Row.LogJacobian(stored, units);
    }

    public double LogProbability(Outcome outcome)
    {
        var total = new LogTotal();
        foreach (var (draw, location) in Locations())
        {
            total.Add(Population.OutcomeLaw(draw).LogProbability(outcome, location), 1.0 / _count);
        }

        return total.Log;
    }

    public double LogDensity(double value)
    {
        var total = new LogTotal();
        foreach (var component in Components)
        {
            var law = Population.Laws[component.Draw];
            var z = (value - component.Location) / component.Sigma;

            // z is a normal part plus an error. Sampling either one alone fails in some tail, so
            // both samples are combined by the balance heuristic of Veach and Guibas (1995).
            var factor = 1 / (_count * component.Sigma);
            if (component.Spread > 0)
            {
                total.Add(
                    Balance(law, z, z - component.Spread * component.Normal, component.Spread),
                    factor
                );
                total.Add(Balance(law, z, component.Error, component.Spread), factor);
            }
            else
            {
                total.Add(law.LogDensity(z), factor);
            }
        }

        return total.Log;
    }

    /// <summary>
    /// By Newton's method from a normal guess, within a bracket that bisection falls back on.
    /// </summary>
    public double Quantile(double probability, FittedValue fitted)
    {
        var step = double.Hypot(fitted.Deviation, Scale);
        var value = fitted.Mean + step * Normal.InvCDF(0, 1, probability);
        var low = double.NegativeInfinity;
        var high = double.PositiveInfinity;
        for (var iteration = 0; iteration < 100; iteration++)
        {
            var (cdf, density) = CdfAndDensity(value);
            low = cdf < probability ? value : low;
            high = cdf < probability ? high : value;
            var next =
                value + Math.Clamp((probability - cdf) / (density + double.Epsilon), -step, step);
            if (Math.Abs(cdf - probability) < 1e-4 * Math.Min(probability, 1 - probability))
            {
                return next;
            }

            value = next > low && next < high ? next : (low + high) / 2;
            step *= 1.5;
        }

        return value;
    }

    /// <summary>The log of pq/(p + q), for the error's density p and the normal part's q.</summary>
    private static double Balance(ErrorLaw law, double z, double error, double spread)
    {
        var logError = law.LogDensity(error);
        var logNormal = Normal.PDFLn(0, spread, z - error);
        return -Simd.LogSum(-logError, -logNormal);
    }

    private double LogProbability(double response, RowInterval interval)
    {
        var centre = _components[0].Location;
        var (near, far, side) = interval.Standardised(response - centre, 1).InTail();
        var logNear = LogTail(centre + near, side).Log;
        return double.IsInfinity(far)
            ? logNear
            : RowInterval.LogProbability(logNear, LogTail(centre + far, side).Log);
    }

    private (double Probability, double Density) CdfAndDensity(double value)
    {
        var cdfs = Population.Cdfs;
        var probability = 0.0;
        var density = 0.0;
        foreach (var component in Components)
        {
            var perSigma = 1 / component.Sigma;
            var at = cdfs[component.Draw]
                .At((value - component.Location) * perSigma - component.Spread * component.Normal);
            probability += at.Probability;
            density += at.Density * perSigma;
        }

        return (probability / _count, density / _count);
    }

    private Scenario[] Simulate()
    {
        var draws = Population.Draws.Length;
        var scenarios = new Scenario[
            ((trajectory.IsNew ? ComponentsIfNew : ComponentsIfKnown) + draws - 1) / draws * draws
        ];
        var random = new RandomStream(Population.Model.Seed, 2, -1);
        for (var at = 0; at < scenarios.Length; at++)
        {
            var chi = Population.Draws[at % draws];
            var (a, b) = trajectory.InclusionCounts[at % draws];
            var sigma = trajectory.IsNew
                ? Population.Model.DrawSigma(chi, random)
                : trajectory.Sigmas[at % draws];

            // Steps of the golden ratio spread the normal values evenly over their quantiles.
            var normal = Normal.InvCDF(0, 1, (0.5 + at * 0.6180339887498949) % 1);
            scenarios[at] = new(
                sigma,
                random.Beta(a, b),
                normal,
                Population.Laws[at % draws].Draw(random)
            );
        }

        return scenarios;
    }

    private readonly record struct Scenario(
        double Sigma,
        double InclusionRate,
        double Normal,
        double Error
    );

    /// <summary>Location + σ(Spread·N + ε), with one simulated value each of N and of ε.</summary>
    private readonly record struct Component(
        int Draw,
        double Location,
        double Sigma,
        double Spread,
        double Normal,
        double Error
    );
}
