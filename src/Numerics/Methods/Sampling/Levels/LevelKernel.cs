using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// An individual's side of a <see cref="LevelRound"/>. Given the intercept, the effect of a level
/// that contains the individual, or that lies within it, could hardly move. So in those cases one
/// of the two is integrated out.
/// </summary>
internal sealed class LevelKernel
{
    private double[] _means = [];

    [MethodImpl(Simd.Hot)]
    public void Report(Individual individual, LevelRound round, Workspace workspace)
    {
        var design = individual.Design;
        var state = IndividualChain.CatchUp(individual, round, workspace);
        IndividualChain.Weigh(state, workspace.Law);
        var slots = individual.SlotsIn(workspace.Levels)[round.Factor];
        var width = round.WidthOf(workspace.Model);
        var sums = workspace.Sums.Arrays[^1].AsSpan();
        var prior = round.Prior();
        var intercept = new Belief(
            prior.InterceptMean(state.Unselected) - state.Coefficients[0],
            prior.Covariance.InterceptVariance * state.Sigma * state.Sigma
        );
        if (!slots.AsSpan().ContainsAnyExcept(slots[0]))
        {
            ReportAsOne(
                design,
                state,
                intercept,
                sums.Slice(slots[0] * width, width),
                round.Regresses ? workspace.Regression : null
            );
            return;
        }

        // An earlier factor's round may have integrated the intercept out.
        if (round.IsWithinIndividuals || !round.Pending.StartsSweep)
        {
            var effects = round.IsWithinIndividuals ? workspace.Effects[round.Factor] : null;
            var evidence = effects is null
                ? Total(state)
                : TotalOverLevels(
                    state,
                    slots,
                    sums,
                    width,
                    effects,
                    workspace.Model.Shared.Factors[round.Factor].Variances[0].Read(round.Population)
                );
            RaiseIntercept(state, intercept, evidence, workspace.Random);
        }

        var perVariance = 1 / (state.Sigma * state.Sigma);
        for (var row = 0; row < slots.Length; row++)
        {
            var own = sums.Slice(slots[row] * width, width);
            AddRow(
                own,
                design,
                row,
                state.Rows[row].Weight * perVariance,
                state.Rows[row].Noise,
                round.Regresses ? workspace.Regression : null
            );
        }
    }

    /// <summary>
    /// Adds a row, whose normal noise has a precision, to the sums of its level and to any
    /// regression for ζ.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static void AddRow(
        Span<double> level,
        IndividualDesign design,
        int row,
        double weight,
        double noise,
        CrossProducts? regression
    )
    {
        level[LevelRound.Precision] += weight;
        level[LevelRound.Product] += weight * noise;
        if (regression is not null)
        {
            Simd.AddScaled(level[LevelRound.Columns..], weight, design.FixedRow(row));
            regression.Add(weight, design.FixedRow(row), noise);
        }
    }

    [MethodImpl(Simd.Hot)]
    private static (double Precision, double Product) Total(SamplerState state)
    {
        var precision = 0.0;
        var product = 0.0;
        foreach (ref var row in state.Rows.AsSpan())
        {
            precision += row.Weight;
            product += row.Weight * row.Noise;
        }

        return (precision / (state.Sigma * state.Sigma), product / (state.Sigma * state.Sigma));
    }

    /// <summary>
    /// As <see cref="Total"/>, with the levels' effects integrated out. Their sums are this
    /// individual's alone, and serve as scratch.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static (double Precision, double Product) TotalOverLevels(
        SamplerState state,
        int[] slots,
        Span<double> sums,
        int width,
        double[] effects,
        double variance
    )
    {
        for (var row = 0; row < slots.Length; row++)
        {
            var weight = state.Rows[row].Weight / (state.Sigma * state.Sigma);
            sums[slots[row] * width + LevelRound.Precision] += weight;
            sums[slots[row] * width + LevelRound.Product] +=
                weight * (state.Rows[row].Noise + effects[slots[row]]);
        }

        var precision = 0.0;
        var product = 0.0;
        foreach (var slot in slots)
        {
            var own = sums.Slice(slot * width, LevelRound.Columns);
            var share = 1 / (1 + variance * own[LevelRound.Precision]);
            precision += share * own[LevelRound.Precision];
            product += share * own[LevelRound.Product];
            own.Clear();
        }

        return (precision, product);
    }

    private static void RaiseIntercept(
        SamplerState state,
        Belief prior,
        (double Precision, double Product) evidence,
        RandomStream random
    )
    {
        var precision = evidence.Precision + 1 / prior.Variance;
        var rise =
            (evidence.Product + prior.Mean / prior.Variance) / precision
            + random.Normal() / Math.Sqrt(precision);
        state.Coefficients[0] += rise;
        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Error -= rise;
        }
    }

    /// <summary>
    /// With the intercept integrated out, rows that share a level speak of it only through their
    /// weighted mean.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void ReportAsOne(
        IndividualDesign design,
        SamplerState state,
        Belief intercept,
        Span<double> sums,
        CrossProducts? regression
    )
    {
        var (precision, product) = Total(state);
        var weight = 1 / (intercept.Variance + 1 / precision);
        var mean = product / precision;
        sums[LevelRound.Precision] += weight;
        sums[LevelRound.Product] += weight * (mean - intercept.Mean);
        if (regression is null)
        {
            return;
        }

        var means = Simd.Zeros(ref _means, regression.Size - 1);
        for (var row = 0; row < state.Rows.Length; row++)
        {
            var own = state.Rows[row].Weight / (state.Sigma * state.Sigma);
            regression.Add(own, design.FixedRow(row), state.Rows[row].Noise);
            Simd.AddScaled(means, own / precision, design.FixedRow(row));
        }

        regression.Add(-precision, means, mean);
        regression.Add(weight, means, mean - intercept.Mean);
        Simd.AddScaled(sums[LevelRound.Columns..], weight, means);
    }

    /// <summary>The prior of a rise in the intercept.</summary>
    private readonly record struct Belief(double Mean, double Variance);
}
