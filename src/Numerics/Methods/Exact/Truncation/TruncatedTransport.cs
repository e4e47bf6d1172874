using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Takes an individual of truncated data along with a change of χ. Its coefficients cannot be
/// integrated out, so they move by a fixed map that keeps what its rows fix best.
/// </summary>
/// <remarks>
/// A row's weight is here the mean information of its likelihood, which is learnt in warm-up and
/// then fixed.
/// </remarks>
internal sealed class TruncatedTransport
{
    private const double LeastWeight = 0.01;
    private const double Memory = 20;

    private readonly SolverSet _solvers = new();
    private readonly JointRegression _regression = new();
    private SampledRow[] _rows = [];
    private bool[] _included = [];
    private double[] _coefficients = [];
    private double[] _unselected = [];

    public static double WeightOf(in SampledRow row) => Math.Max(row.Weight, LeastWeight);

    /// <summary>
    /// Whether the intercept takes up a change in the effect of an individual's level, since all
    /// its rows share that.
    /// </summary>
    public static bool Absorbs(IndividualDesign design, int factor) =>
        !design.Levels[factor].AsSpan().ContainsAnyExcept(design.Levels[factor][0]);

    [MethodImpl(Simd.Hot)]
    public static void LearnWeights(SamplerState state, TruncatedLikelihood likelihood)
    {
        for (var at = 0; at < state.Rows.Length; at++)
        {
            ref var row = ref state.Rows[at];
            row.Weight +=
                (likelihood.At(at, row, 1 / state.Sigma).Information - row.Weight) / Memory;
        }
    }

    /// <summary>Sets σ, with the coefficients held.</summary>
    public static void SetSigma(
        IndividualDesign design,
        SamplerState state,
        Population chi,
        double sigma
    )
    {
        IndividualChain.Lean(design, state.Rows, chi, sigma - state.Sigma);
        state.Sigma = sigma;
    }

    /// <summary>
    /// For a change of a. It keeps the standard score of log σ under a normal approximation to its
    /// posterior.
    /// </summary>
    /// <returns>The log of the factor by which that stretches log σ.</returns>
    [MethodImpl(Simd.Hot)]
    public static double RescaleSigma(
        IndividualDesign design,
        SamplerState state,
        TruncatedLikelihood likelihood,
        PriorMass mass,
        Population from,
        Population to
    )
    {
        const double Nudge = 0.1;

        var typical = Math.Sqrt(from.ErrorVariance);
        var middle = LogLikelihood(typical);
        var above = LogLikelihood(typical * Math.Exp(Nudge));
        var below = LogLikelihood(typical * Math.Exp(-Nudge));
        var slope = (above - below) / (2 * Nudge);
        var information = Math.Max(2 * middle - above - below, 0) / (Nudge * Nudge);
        var before = 4 * from.VarianceShape + information;
        var after = 4 * to.VarianceShape + information;
        var stretch = Math.Sqrt(before / after);

        // The 1 is the pull of the skewed prior of log σ, whose mean is about 1/4a above its mode.
        var sigma =
            typical
            * Math.Exp(
                (slope + 1) / after
                    + stretch * (Math.Log(state.Sigma / typical) - (slope + 1) / before)
            );
        SetSigma(design, state, to, sigma);
        return Math.Log(stretch);

        double LogLikelihood(double sigma) =>
            likelihood.LogLikelihood(state, sigma) + mass.LogDensity(sigma);
    }

    /// <summary>
    /// For a change of a variance or of ℓ. It keeps each coefficient's standard score.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Rescale(
        IndividualDesign design,
        SamplerState state,
        Population from,
        Population to
    )
    {
        var slab = Math.Sqrt(to.SlabVariance / from.SlabVariance);
        var intercept = state.Coefficients[0];
        Simd.SetScaled(state.Coefficients, slab, state.Coefficients);
        state.Coefficients[0] =
            intercept * Math.Sqrt(to.InterceptVariance / from.InterceptVariance);
        for (var at = 0; at < state.Rows.Length; at++)
        {
            ref var row = ref state.Rows[at];
            var selected =
                row.Residual
                - row.Error
                - intercept
                - (design.StateSpace?.PartOf(at, state.Unselected) ?? 0);
            row.Error = row.Residual - state.Coefficients[0] - slab * selected;
        }

        if (design.StateSpace is { } stateSpace)
        {
            RescaleUnselected(stateSpace, state.Unselected, from, to);
            for (var at = 0; at < state.Rows.Length; at++)
            {
                state.Rows[at].Error -= stateSpace.PartOf(at, state.Unselected);
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Follow(
        Individual individual,
        SamplerState state,
        PendingChange pending,
        Workspace workspace,
        ref RandomStream random
    )
    {
        var design = individual.Design;
        var chi = workspace.Round.Population;
        switch (pending.Change)
        {
            case Change.Fixed:
                FollowFixed(individual, state, workspace, ref random);
                break;
            case Change.Transport when pending.Before!.VarianceShape != chi.VarianceShape:
                var mass = PriorMass.Of(design, state, workspace.Round.Prior());
                RescaleSigma(
                    design,
                    state,
                    TruncationKernel.LikelihoodOf(individual, workspace),
                    mass,
                    pending.Before,
                    chi
                );
                break;
            case Change.Transport
                when !pending.Before!.ScaleEffects.AsSpan().SequenceEqual(chi.ScaleEffects):
                var rise = design.MeanLogScale(chi) - design.MeanLogScale(pending.Before);
                state.Sigma *= Math.Exp(-design.ScaleResistance(chi) * rise);
                IndividualChain.Rebase(individual, state, workspace);
                break;
            case Change.Transport:
                Rescale(design, state, pending.Before!, chi);
                break;
            case Change.Effects when Absorbs(design, pending.Factor):
                var fall =
                    IndividualChain.ResidualOf(individual, state, 0, workspace)
                    - state.Rows[0].Residual;
                state.Coefficients[0] += fall;
                foreach (ref var row in state.Rows.AsSpan())
                {
                    row.Residual += fall;
                }

                break;
            case Change.Effects or Change.Residuals:
                IndividualChain.Rebase(individual, state, workspace);
                break;
        }
    }

    /// <summary>
    /// Adds the gradient of the log posterior along <see cref="Change.Fixed"/>, with about its
    /// curvature.
    /// </summary>
    /// <returns>The log posterior.</returns>
    [MethodImpl(Simd.Hot)]
    public double AddRegression(
        IndividualDesign design,
        SamplerState state,
        TruncatedLikelihood likelihood,
        Workspace workspace
    )
    {
        var rows = Simd.Scratch(ref _rows, state.Rows.Length);
        var perSigma = 1 / state.Sigma;
        var total = PriorMass.Of(design, state, workspace.Round.Prior()).LogDensity(state.Sigma);
        for (var at = 0; at < rows.Length; at++)
        {
            ref var row = ref state.Rows[at];
            var (value, slope, _) = likelihood.At(at, row, perSigma);
            total += value;
            rows[at].Weight = WeightOf(row);
            rows[at].Target = row.Residual - row.Error + state.Sigma * slope / rows[at].Weight;
        }

        _regression.Add(
            Solver(design, state, rows, workspace),
            design,
            rows,
            state.Sigma,
            workspace,
            workspace.Sums.Arrays[0]
        );
        return total;
    }

    private static void RescaleUnselected(
        StateSpaceModel stateSpace,
        Span<double> values,
        Population from,
        Population to
    )
    {
        for (var slope = 0; slope < stateSpace.SlopeCount; slope++)
        {
            values[slope] *= Math.Sqrt(to.SlopeVariances[slope] / from.SlopeVariances[slope]);
        }

        var form = values[stateSpace.SlopeCount..];
        var oldLast = 0.0;
        var newLast = 0.0;
        for (var node = 0; node < form.Length; node++)
        {
            var before = PriorMass.Step(stateSpace.Nodes, node, from);
            var after = PriorMass.Step(stateSpace.Nodes, node, to);
            var shock = form[node] - before.Left * oldLast;
            oldLast = form[node];
            newLast = form[node] =
                after.Left * newLast + shock * Math.Sqrt(after.Variance / before.Variance);
        }
    }

    /// <summary>
    /// The coefficients take up the change of ζ and κ as their posterior mean would, if the rows
    /// were normal with their weights.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void FollowFixed(
        Individual individual,
        SamplerState state,
        Workspace workspace,
        ref RandomStream random
    )
    {
        var rows = Simd.Scratch(ref _rows, state.Rows.Length);
        for (var at = 0; at < rows.Length; at++)
        {
            rows[at].Weight = WeightOf(state.Rows[at]);
            rows[at].Target = rows[at].Residual =
                IndividualChain.ResidualOf(individual, state, at, workspace)
                - state.Rows[at].Residual;
        }

        var changes = Simd.Scratch(ref _coefficients, state.Coefficients.Length);
        Solver(individual.Design, state, rows, workspace)
            .Draw(individual.Design, sigma: 0, changes, rows, ref random);
        Simd.AddScaled(state.Coefficients, 1, changes);
        Simd.AddScaled(state.Unselected, 1, _unselected.AsSpan(0, state.Unselected.Length));
        for (var at = 0; at < rows.Length; at++)
        {
            state.Rows[at].Residual += rows[at].Residual;
            state.Rows[at].Error += rows[at].Error;
        }
    }

    private ICoefficientSolver Solver(
        IndividualDesign design,
        SamplerState state,
        Span<SampledRow> rows,
        Workspace workspace
    )
    {
        var included = state.Included(ref _included, out _);
        Simd.Scratch(ref _unselected, state.Unselected.Length);
        var solver = _solvers.Load(design, rows, workspace.Round.Prior(), included, _unselected);
        solver.Factor(included);
        return solver;
    }
}
