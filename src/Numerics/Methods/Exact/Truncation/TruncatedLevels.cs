using System.Runtime.InteropServices;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The steps for one factor of a list. Its levels are independent given the rest, so each has a
/// Newton proposal and a test of its own.
/// </summary>
internal sealed class TruncatedLevels(ChainDriver chain, int factor)
{
    private readonly FitContext _fit = chain.Fit;
    private readonly Parameter _variance = chain.Fit.Model.Shared.Factors[factor].Variances[0];
    private readonly RandomStream _random = chain.Fit.NewStream(nameof(TruncatedLevels));

    /// <summary>
    /// Each effect by itself, then all in proportion with their spread, then their mean against the
    /// intercept, and last the spread alone.
    /// </summary>
    public async Task Run(double overrelaxation)
    {
        var chi = chain.Population;
        var variance = _variance.Read(chi);
        var (effects, value) = await StepEach(first: 0, overrelaxation);

        var stretch = Math.Exp(chain.StepSize(_variance.Name) * _random.Normal());
        var stretched = Array.ConvertAll(effects, effect => effect * stretch);
        var gain =
            (await EvidenceAt(stretched)).Sum(level => level.Value)
            - value
            + _fit.Priors.LogDensityOfPlace(_variance, variance * stretch * stretch)
            - _fit.Priors.LogDensityOfPlace(_variance, variance);
        if (chain.Accepts(_variance.Name, gain, _random))
        {
            effects = stretched;
            variance *= stretch * stretch;
        }

        var prior = _fit.Vector.FixedPrior.AlongIntercept(chi.Fixed);
        var precision =
            effects.Length / variance
            + prior.Precision
            + (_fit.Model.HasIntercept ? 0 : FitContext.Held);
        var rise =
            (effects.Sum() / variance + prior.Slope) / precision
            + _random.Normal() / Math.Sqrt(precision);
        effects = Array.ConvertAll(effects, effect => effect - rise);
        chain.Effects[factor] = effects;
        chi = _variance.Move(chi.Raised(rise), variance);
        chi = _variance.Move(
            chi,
            SliceMove.DrawVariance(
                _variance,
                _fit,
                chi,
                effects.Length,
                Simd.Dot(effects, effects),
                _random
            )
        );
        chain.Move(
            LevelMove.RecentreChildren(_fit, chi, chain.Effects, factor, _random),
            new(Change.Effects, factor)
        );
    }

    /// <summary>
    /// A step for each level from one on, of which the individuals have yet to hear.
    /// </summary>
    /// <returns>
    /// All the effects, and those levels' part of the individuals' log density at them.
    /// </returns>
    public async Task<(double[] Effects, double Value)> StepEach(int first, double overrelaxation)
    {
        var current = chain.Effects[factor];
        var variance = _variance.Read(chain.Population);
        var here = LevelEvidence.Of(await chain.Run(new TruncatedLevelRound { Factor = factor }));
        double[] next = [.. current];
        for (var level = first; level < next.Length; level++)
        {
            next[level] =
                Centre(here[level], current[level])
                + _random.Normal(Math.Sqrt(Spread(here[level])));
        }

        var there = await EvidenceAt(next);
        var value = 0.0;
        for (var level = first; level < next.Length; level++)
        {
            var accepts = _random.Accepts(
                LogFlow(there[level], next[level], current[level])
                    - LogFlow(here[level], current[level], next[level])
            );
            next[level] = accepts ? next[level] : current[level];
            value += accepts ? there[level].Value : here[level].Value;
        }

        return (next, value);

        // The information is that of the learnt weights, and so the same at both ends.
        double Precision(LevelEvidence level) => level.Information + 1 / variance;

        double Spread(LevelEvidence level) =>
            (1 - overrelaxation * overrelaxation) / Precision(level);

        double Centre(LevelEvidence level, double effect) =>
            effect + (1 - overrelaxation) * (level.Slope - effect / variance) / Precision(level);

        double LogFlow(LevelEvidence level, double from, double to) =>
            level.Value
            - from * from / (2 * variance)
            - Math.Pow(to - Centre(level, from), 2) / (2 * Spread(level));
    }

    private async Task<LevelEvidence[]> EvidenceAt(double[] proposed)
    {
        double[][] effects = [.. chain.Effects];
        effects[factor] = proposed;
        return LevelEvidence.Of(
            await chain.Propose(
                new TruncatedLevelRound { Factor = factor },
                chain.Population,
                effects,
                new(Change.Effects, factor)
            )
        );
    }
}

/// <summary>
/// A level's part of the log density, with its slope in the level's effect and about its curvature.
/// </summary>
internal record struct LevelEvidence(double Value, double Slope, double Information)
{
    public const int Width = 3;

    public static Span<LevelEvidence> In(Sums sums) =>
        MemoryMarshal.Cast<double, LevelEvidence>(sums.Arrays[^1].AsSpan());

    public static LevelEvidence[] Of(Sums sums) => [.. In(sums)];

    public void Add(double value, double slope, double information) =>
        this = new(Value + value, Slope + slope, Information + information);
}

/// <summary>Asks for the <see cref="LevelEvidence"/> of one factor.</summary>
[MemoryPackable]
internal sealed partial class TruncatedLevelRound : TruncatedRound, IByLevel
{
    public int Factor { get; init; }

    public int WidthOf(ModelSpec model) => LevelEvidence.Width;

    public override Sums Begin(Workspace workspace, int shard) =>
        Sums.Zeros<TruncatedTotals>(workspace.NewByLevel(this));

    [MethodImpl(Simd.Hot)]
    protected override void Report(
        Individual individual,
        SamplerState state,
        TruncatedLikelihood likelihood,
        Workspace workspace
    )
    {
        var slots = individual.SlotsIn(workspace.Levels)[Factor];
        var levels = LevelEvidence.In(workspace.Sums);
        var perSigma = 1 / state.Sigma;
        if (TruncatedTransport.Absorbs(individual.Design, Factor))
        {
            var precision = perSigma * perSigma / Prior().Covariance.InterceptVariance;
            var offset = state.Coefficients[0] - Prior().InterceptMean(state.Unselected);
            levels[slots[0]].Add(-precision * offset * offset / 2, precision * offset, precision);
            return;
        }

        for (var row = 0; row < slots.Length; row++)
        {
            var (value, slope, _) = likelihood.At(row, state.Rows[row], perSigma);
            levels[slots[row]]
                .Add(
                    value,
                    slope * perSigma,
                    TruncatedTransport.WeightOf(state.Rows[row]) * perSigma * perSigma
                );
        }
    }
}
