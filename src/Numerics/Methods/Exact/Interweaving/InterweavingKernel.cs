using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// An individual's side of an <see cref="InterweavingRound"/>. It takes σ and the latents to each
/// lane, and then integrates the coefficients out.
/// </summary>
internal sealed class InterweavingKernel
{
    private readonly LaneSolver _solver = new();
    private readonly RampLanes _ramps = new();
    private readonly DenseLanes _dense = new();
    private Lanes[] _weights = [];
    private Lanes[] _targets = [];
    private Lanes[] _row = [];
    private (ChainRound Round, CandidateLanes Lanes) _chosen;

    /// <summary>
    /// As <see cref="IndividualChain.CatchUp"/>, and then goes to the candidate that any step
    /// before has chosen.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static SamplerState CatchUp(Individual individual, ChainRound round, Workspace workspace)
    {
        var state = IndividualChain.CatchUp(individual, round, workspace);
        if (round.Pending.Before is not null)
        {
            var kernel = workspace.Kernel<InterweavingKernel>();
            kernel.Transport(
                individual.Design,
                state,
                kernel.ChosenIn(round, workspace.Model),
                keeps: true,
                out _
            );
            IndividualChain.SetScale(individual.Design, state, workspace);
        }

        for (var column = 1; round.Pending.Lane > 0 && column < state.Coefficients.Length; column++)
        {
            state.Coefficients[column] = (state.Candidates[column] >> round.Pending.Lane) & 1;
        }

        return state;
    }

    /// <summary>The round's χ in every lane, as seen from the one before.</summary>
    public CandidateLanes ChosenIn(ChainRound round, ModelSpec model)
    {
        if (_chosen.Round != round)
        {
            _chosen = (
                round,
                new(
                    model,
                    round.Pending.Before!,
                    [.. Enumerable.Repeat(round.Population, Lanes.Count)]
                )
            );
        }

        return _chosen.Lanes;
    }

    /// <summary>
    /// The log density of the rows and of all that was transported, up to a term that every lane
    /// shares.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public Lanes LogLikelihood(
        IndividualDesign design,
        SamplerState state,
        CandidateLanes lanes,
        bool transportsSelection,
        RandomStream random
    )
    {
        var weights = Simd.Scratch(ref _weights, design.RowCount);
        var targets = Simd.Scratch(ref _targets, design.RowCount);
        var total = Transport(design, state, lanes, keeps: false, out var precision);
        if (!transportsSelection && !design.HasRampsAlone)
        {
            var (logVolume, left) = _solver.Integrate(
                design,
                state.Coefficients,
                weights,
                targets,
                lanes.Prior
            );
            return total - (logVolume + left * precision) * 0.5;
        }

        // γ can be transported only with the unselected coefficients held.
        for (var row = 0; state.Unselected.Length > 0 && row < targets.Length; row++)
        {
            targets[row] -=
                Vector512.Create(design.StateSpace.PartOf(row, state.Unselected))
                + Dot(state.Unselected, lanes.Prior.Loadings);
        }

        var model = new LaneModel(lanes, state, precision * 0.5);
        if (transportsSelection)
        {
            total += model.TransportRate(random);
        }

        var squares = design.Places is null
            ? SelectDense(design, ref model, random)
            : _ramps.Integrate(design, weights, targets, ref model, random);
        return total + model.LogFactor() - squares * precision * 0.5;
    }

    /// <summary>Over as many values as there are weights.</summary>
    [MethodImpl(Simd.Inline)]
    private static Lanes Dot(ReadOnlySpan<double> values, ReadOnlySpan<Lanes> weights)
    {
        var total = Lanes.Zero;
        for (var at = 0; at < weights.Length; at++)
        {
            total += weights[at] * values[at];
        }

        return total;
    }

    /// <summary>Takes a row's ρ and d/σ along a change of f or of c.</summary>
    /// <returns>Their log density there.</returns>
    [MethodImpl(Simd.Hot)]
    private static Lanes TransportLatents(
        in SampledRow row,
        CandidateLanes lanes,
        ref Lanes rho,
        ref Lanes halfNormal
    )
    {
        if (lanes.Precision is not { } law)
        {
            var root = Math.Sqrt(row.Precision);
            halfNormal =
                HalfNormalTilt.Transport(
                    row.HalfNormal * root,
                    lanes.Tilt * row.SmoothedResidual,
                    out var logDensity
                ) * (1 / root);
            return logDensity;
        }

        var logRho = law.Transport(Math.Log(row.Precision));
        rho = Vector512.Exp(logRho);
        halfNormal *= Vector512.Sqrt(Vector512.Create(row.Precision) / rho);
        return law.LogDensity(logRho, rho) + logRho * 0.5;
    }

    /// <summary>Takes a row's s along a change of λ. Its δds is held, so d/σ shrinks.</summary>
    /// <param name="resisted">The fall in log σ.</param>
    /// <returns>The half-normal density of d/σ there, with the Jacobian.</returns>
    [MethodImpl(Simd.Hot)]
    private static Lanes TransportScale(
        IndividualDesign design,
        int at,
        in SampledRow row,
        CandidateLanes lanes,
        Lanes resisted,
        ref Lanes scale,
        ref Lanes halfNormal
    )
    {
        var changes = lanes.InputChanges.AsSpan();
        var ofFixed = Math.Min(design.FixedRow(at).Length, changes.Length);
        var logGrowth =
            Dot(design.FixedRow(at), changes[..ofFixed])
            + Dot(design.OwnScaleRow(at), changes[ofFixed..]);
        scale *= Vector512.Exp(logGrowth);
        if (!lanes.IsSkewed)
        {
            return Lanes.Zero;
        }

        var shrink = Vector512.Exp(resisted - logGrowth);
        halfNormal *= shrink;
        return resisted
            - logGrowth
            + (Lanes.One - shrink * shrink) * (row.Precision * row.HalfNormal * row.HalfNormal / 2);
    }

    /// <summary>Sets each row's W and t.</summary>
    /// <param name="keeps">Whether the individual moves to the first lane instead.</param>
    /// <param name="precision">1/σ².</param>
    /// <returns>The log density of σ and the latents, with Σ log √W/σ.</returns>
    [MethodImpl(Simd.Hot)]
    private Lanes Transport(
        IndividualDesign design,
        SamplerState state,
        CandidateLanes lanes,
        bool keeps,
        out Lanes precision
    )
    {
        var meanScaleChange = Dot(design.ScaleColumns, lanes.ScaleChanges);
        var resisted = meanScaleChange * design.ScaleResistance(lanes.Current);
        var logPrecision = lanes.Variance.Transport(-2 * Math.Log(state.Sigma)) + resisted * 2;
        var sigma = Simd.Exp(logPrecision * -0.5);
        precision = Lanes.One / (sigma * sigma);
        var total =
            lanes.Variance.LogDensity(logPrecision, precision)
            + design.RowCount * (logPrecision * 0.5 + lanes.HalfLogInflation - meanScaleChange);
        var departure = state.Sigma - lanes.Current.SigmaCentre;
        var movesLatents = lanes.Precision is not null || lanes.Tilt != Lanes.Zero;
        for (var at = 0; at < design.RowCount; at++)
        {
            ref var row = ref state.Rows[at];
            var rho = Vector512.Create(row.Precision);
            var halfNormal = Vector512.Create(row.HalfNormal);
            var scale = Vector512.Create(row.Scale);
            if (movesLatents)
            {
                total += TransportLatents(row, lanes, ref rho, ref halfNormal);
            }
            else if (lanes.ScaleChanges.Length > 0)
            {
                total += TransportScale(
                    design,
                    at,
                    row,
                    lanes,
                    resisted,
                    ref scale,
                    ref halfNormal
                );
            }

            var mean =
                Dot(design.FixedRow(at), lanes.FixedChanges)
                + (sigma - lanes.SigmaCentre) * Dot(design.LeanRow(at), lanes.SigmaSlopes);
            var residual =
                Vector512.Create(row.Residual + departure * design.Lean(at, lanes.Current)) - mean;
            if (keeps)
            {
                row.Residual = residual[0];
                row.Precision = rho[0];
                row.HalfNormal = halfNormal[0];
                continue;
            }

            _weights[at] = lanes.Inflation * rho / (scale * scale);
            _targets[at] = residual - sigma * scale * (lanes.Loading * halfNormal - lanes.Offset);
        }

        state.Sigma = keeps ? sigma[0] : state.Sigma;
        return total;
    }

    /// <summary>
    /// Sweeps every column with its mean prior variance, and then gives each in turn its true
    /// prior.
    /// </summary>
    /// <returns>t′V⁻¹t.</returns>
    [MethodImpl(Simd.Hot)]
    private Lanes SelectDense(IndividualDesign design, ref LaneModel model, RandomStream random)
    {
        var size = design.Size;
        var values = Simd.Scratch(ref _row, size + 1);
        _dense.Reset(size + 1);
        for (var row = 0; row < design.RowCount; row++)
        {
            var columns = design.DenseRow(row);
            for (var column = 0; column < size; column++)
            {
                values[column] = Vector512.Create(columns[column]);
            }

            values[size] = _targets[row];
            _dense.Add(_weights[row], values);
        }

        var meanPrecision = Lanes.One / model.MeanVariance;
        for (var column = 0; column < size; column++)
        {
            var pivot =
                Vector512.MaxNative(_dense.At(column, column), Lanes.Zero)
                + (column == 0 ? model.InterceptPrecision : meanPrecision);
            model.Multiply(pivot);
            _dense.Sweep(column, Lanes.One / pivot);
        }

        for (var column = 1; column < size; column++)
        {
            DecideDense(column, size, meanPrecision, ref model, random);
        }

        return _dense.At(size, size);
    }

    [MethodImpl(Simd.Hot)]
    private void DecideDense(
        int column,
        int size,
        Lanes meanPrecision,
        ref LaneModel model,
        RandomStream random
    )
    {
        var meanPivot = -Lanes.One / _dense.At(column, column);
        var pivot =
            Vector512.MaxNative(meanPivot - meanPrecision, Lanes.Zero)
            + Lanes.One / model.SlabVariance;
        var gap = _dense.At(size, column) * meanPivot;
        var included = model.Decide(
            column,
            Vector512.Sqrt(pivot * model.SlabVariance),
            gap * gap / pivot,
            random,
            out var volume
        );
        model.Multiply(
            Vector512.ConditionalSelect(included, pivot * model.SlabVariance, Lanes.One)
                * volume
                / meanPivot
        );
        _dense.Eliminate(column, (included & (meanPivot * meanPivot / pivot)) - meanPivot);
    }
}
