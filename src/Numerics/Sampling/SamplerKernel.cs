namespace SparseLme.Numerics;

/// <summary>An individual's side of the collapsed Gibbs sampler.</summary>
internal sealed class SamplerKernel
{
    private readonly SolverSet _solvers = new();
    private bool[] _included = [];
    private double[] _columns = [];
    private double[] _means = [];
    private double[] _unselectedMeans = [];
    private SampledRow[] _rows = [];

    [MethodImpl(Simd.Hot)]
    public void Select(Individual individual, SelectRound round, Workspace workspace, ref RandomStream random)
    {
        var design = individual.Design;
        var population = round.Population;
        var sums = new SelectSums(workspace.Sums);
        var state = Prepare(individual, round, workspace, ref random);
        Weigh(state, round.LawOf(workspace.Model));
        RedrawUnselected(design, state, workspace, ref random);
        var included = state.Included(ref _included, out var size);
        var selecting = _solvers.LoadToSelect(design, state, round.Prior());
        var odds = new InclusionOdds(population, size, design.Live.Length, state.Sigma);
        var explained = selecting.UpdateInclusion(included, ref odds, ref random);

        // Until the next round draws β, the coefficients carry γ alone.
        for (var column = 0; column < included.Length; column++)
        {
            state.Coefficients[column] = included[column] ? 1 : 0;
        }

        SizeCounts.Count(sums.Sizes, odds.Size, design.Live.Length, 1);
        var solver = design.StateSpace is null ? selecting : _solvers.Load(design, state.Rows, round.Prior(), included, state.Unselected);
        if (round.Regresses || design.StateSpace is not null)
        {
            explained = solver.Factor(included);
        }

        if (round.Regresses)
        {
            solver.AddRegression(design, state.Rows, 1 / (state.Sigma * state.Sigma), workspace.Regression);
        }
        else if (workspace.Model.HasConjugateScales)
        {
            VarianceMove.Add(
                sums.VarianceGrids,
                population,
                Math.Max(Squares(state) - explained, 0),
                workspace.Model.Family.ShapePerRow * design.RowCount
            );
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Draw(Individual individual, DrawRound round, Workspace workspace, ref RandomStream random)
    {
        var design = individual.Design;
        var state = individual.State.Samplers[round.Chain];
        if (round.FixedChanged)
        {
            Rebase(individual, state, workspace);
        }

        var included = state.Included(ref _included, out var size);
        var model = workspace.Model;
        var shape = round.Population.VarianceShape + model.Family.ShapePerRow * design.RowCount;
        if (!model.HasConjugateScales && !model.HasCommonScale)
        {
            DrawCentredSigma(design, state, included, shape, round, round.LawOf(model).Offset * state.ScaleFactor, ref random);
        }

        var solver = _solvers.Load(design, state.Rows, round.Prior(), included, state.Unselected);
        var squares = Math.Max(Squares(state) - solver.Factor(included), 0);
        if (model.HasConjugateScales)
        {
            state.Sigma = Math.Sqrt((round.Population.VarianceScale + squares / 2) / random.Gamma(shape));
        }

        solver.Draw(design, state.Sigma, state.Coefficients, state.Rows, ref random);
        state.IsUnselectedStale = false;
        Conclude(individual, state, size, round, workspace);
    }

    /// <summary>Reports a sweep's draw, and adds it to the posterior.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Conclude(Individual individual, SamplerState state, int size, RecordingRound round, Workspace workspace)
    {
        var law = round.LawOf(workspace.Model);
        Report(state, size, law, workspace);
        individual.State.Posterior = round.Record(individual.State.Posterior, state.ErrorScale, law.Mean, state.Coefficients);
        if (individual.Design.StateSpace is not null)
        {
            individual.State.Unselected = round.Record(individual.State.Unselected, state.ErrorScale, law.Mean, state.Unselected);
        }
    }

    /// <summary>For a step that takes the slopes and the form as known, after one that integrated them out.</summary>
    public void RedrawUnselected(IndividualDesign design, SamplerState state, Workspace workspace, ref RandomStream random)
    {
        if (state.IsUnselectedStale)
        {
            Weigh(state, workspace.Round.LawOf(workspace.Model));
            var included = state.Included(ref _included, out _);
            var solver = _solvers.Load(design, state.Rows, workspace.Round.Prior(), included, state.Unselected);
            solver.Factor(included);
            solver.Draw(design, state.Sigma, state.Coefficients, state.Rows, ref random);
            state.IsUnselectedStale = false;
        }
    }

    /// <summary>Brings an individual's σ, γ and latents up to the round's χ.</summary>
    [MethodImpl(Simd.Hot)]
    public SamplerState Prepare(Individual individual, LatentRound round, Workspace workspace, ref RandomStream random)
    {
        var samplers = individual.State.Samplers;
        if (round.Transport is { } map)
        {
            return Transport(individual.Design, samplers[round.Chain], map, round.Population);
        }

        var state =
            round.KeepsLatents ? samplers[round.Chain]
            : round.Chain < samplers.Count && samplers[round.Chain] is { Rows.Length: > 0 } current
                ? Shift(individual.Design, current, round.Shift, round.Population)
            : Begin(individual, round.Chain, workspace);
        var law = round.LawOf(workspace.Model);
        SetScale(individual.Design, state, workspace);
        var perScale = 1 / state.ErrorScale;
        foreach (ref var row in round.KeepsLatents ? [] : state.Rows.AsSpan())
        {
            (row.Precision, row.HalfNormal) = law.DrawLatents(row.Error * perScale, ref random);
        }

        if (round.Rebases)
        {
            Rebase(individual, state, workspace);
        }

        return state;
    }

    /// <summary>Sets each row's standardised error about the posterior mean under a χ without skewness, which needs no d.</summary>
    [MethodImpl(Simd.Hot)]
    public void FindSmoothedResiduals(
        IndividualDesign design,
        SamplerState state,
        Population current,
        CoefficientPrior symmetric,
        ref RandomStream random
    )
    {
        var rise = symmetric.Population.Fixed[0] - current.Fixed[0];
        var rows = Simd.Scratch(ref _rows, state.Rows.Length);
        for (var row = 0; row < rows.Length; row++)
        {
            rows[row].Weight = state.Rows[row].Precision / (state.ScaleFactor * state.ScaleFactor);
            rows[row].Target = rows[row].Residual = state.Rows[row].Residual - rise;
        }

        var included = state.Included(ref _included, out _);
        Simd.Scratch(ref _unselectedMeans, state.Unselected.Length);
        var solver = _solvers.Load(design, rows, symmetric, included, _unselectedMeans);
        solver.Factor(included);
        solver.Draw(design, sigma: 0, Simd.Scratch(ref _means, design.Size), rows, ref random);
        var perSigma = Math.Sqrt(current.VarianceScale / symmetric.Population.VarianceScale) / state.Sigma;
        for (var row = 0; row < rows.Length; row++)
        {
            state.Rows[row].SmoothedResidual = rows[row].Error * Math.Sqrt(rows[row].Weight) * perSigma;
        }
    }

    [MethodImpl(Simd.Hot)]
    private static SamplerState Transport(IndividualDesign design, SamplerState state, TransportMap map, Population chi)
    {
        if (!map.Variance.IsNone)
        {
            state.Sigma = Math.Exp(-map.Variance.Of(-2 * Math.Log(state.Sigma)) / 2);
        }

        if (Simd.Dot(design.ScaleColumns, map.ScaleChange) is not 0 and var change)
        {
            var before = state.ErrorScale;
            state.Sigma *= Math.Exp(-design.ScaleResistance(chi) * change);
            state.ScaleFactor = design.ScaleFactor(chi);
            foreach (ref var row in state.Rows.AsSpan())
            {
                row.HalfNormal *= before / state.ErrorScale;
            }
        }

        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Residual -= map.Rise;
            if (!map.Precision.IsNone)
            {
                var precision = Math.Exp(map.Precision.Of(Math.Log(row.Precision)));
                row.HalfNormal *= Math.Sqrt(row.Precision / precision);
                row.Precision = precision;
            }
            else if (map.Tilt != 0)
            {
                var root = Math.Sqrt(row.Precision);
                row.HalfNormal = HalfNormalTilt.Transport(row.HalfNormal * root, map.Tilt * row.SmoothedResidual) / root;
            }
        }

        for (var column = 1; map.Lane > 0 && column < state.Coefficients.Length; column++)
        {
            state.Coefficients[column] = (state.Candidates[column] >> map.Lane) & 1;
        }

        return state;
    }

    /// <summary>Follows a change of ζ or of the levels' effects, with the coefficients and the latents held.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Rebase(Individual individual, SamplerState state, Workspace workspace)
    {
        for (var at = 0; at < state.Rows.Length; at++)
        {
            ref var row = ref state.Rows[at];
            var residual = individual.Residual(at, workspace);
            row.Target += residual - row.Residual;
            row.Error += residual - row.Residual;
            row.Residual = residual;
        }
    }

    /// <summary>Takes w and any common σ from χ, which an update changes from one sweep to the next.</summary>
    public static void SetScale(IndividualDesign design, SamplerState state, Workspace workspace)
    {
        state.ScaleFactor = design.ScaleFactor(workspace.Round.Population);
        state.Sigma = workspace.Model.HasCommonScale ? Math.Sqrt(workspace.Round.Population.ErrorVariance) : state.Sigma;
    }

    public static SamplerState Shift(IndividualDesign design, SamplerState state, ErrorShift shift, Population chi)
    {
        var rise = shift.Location * state.Sigma * design.ScaleFactor(chi);
        foreach (ref var row in state.Rows.AsSpan())
        {
            (row.Residual, row.Error) = (row.Residual - shift.Common, row.Error - rise);
        }

        state.Coefficients[0] += rise - shift.Common;
        state.Sigma *= shift.Scale;
        return state;
    }

    [MethodImpl(Simd.Hot)]
    public static void Weigh(SamplerState state, ErrorLaw law)
    {
        var (inflation, scale) = (law.Inflation / (state.ScaleFactor * state.ScaleFactor), state.ErrorScale);
        var squares = 0.0;
        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Weight = inflation * row.Precision;
            row.Target = row.Residual - scale * law.MeanGiven(row.HalfNormal);
            squares += row.Precision * row.HalfNormal * row.HalfNormal;
        }

        state.LatentSquares = squares * state.Sigma * state.Sigma;
    }

    /// <summary>Draws σ with β integrated out, where each target holds σm. Without that part, they give 1/σ a term in m·1'Vt.</summary>
    [MethodImpl(Simd.Hot)]
    private void DrawCentredSigma(
        IndividualDesign design,
        SamplerState state,
        ReadOnlySpan<bool> included,
        double shape,
        Round round,
        double offset,
        ref RandomStream random
    )
    {
        RaiseTargets(state, -state.Sigma * offset);
        var solver = _solvers.Load(design, state.Rows, round.Prior(), included, state.Unselected);
        var squares = Math.Max(Squares(state) - solver.Factor(included), 0);
        solver.Draw(design, sigma: 0, state.Coefficients, state.Rows, ref random);
        var pull = 0.0;
        foreach (ref var row in state.Rows.AsSpan())
        {
            pull += row.Weight * row.Noise;
        }

        state.Sigma = 1 / random.ModifiedHalfNormal(2 * shape, round.Population.VarianceScale + squares / 2, offset * pull);
        RaiseTargets(state, state.Sigma * offset);
    }

    private static void RaiseTargets(SamplerState state, double rise)
    {
        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Target += rise;
        }
    }

    /// <summary>t'Wt + Σρd², which is C before the model takes out what it explains.</summary>
    private static double Squares(SamplerState state)
    {
        var squares = state.LatentSquares;
        foreach (ref var row in state.Rows.AsSpan())
        {
            squares += row.Weight * row.Target * row.Target;
        }

        return squares;
    }

    [MethodImpl(Simd.Hot)]
    private static void Report(SamplerState state, int size, ErrorLaw law, Workspace workspace)
    {
        var sums = new DrawSums(workspace.Sums);
        ref var totals = ref sums.Totals;
        var (perSigma, intercept) = (1 / state.Sigma, state.Coefficients[0] / state.Sigma);
        var slab = state.Coefficients.AsSpan(1);
        totals.Size += size;
        totals.ErrorScale += state.ErrorScale;
        totals.FactorSquares += state.ScaleFactor * state.ScaleFactor;
        totals.PerSigma += state.ScaleFactor * perSigma;
        totals.Precision += perSigma * perSigma;
        var logPerSigma = Math.Log(perSigma);
        totals.LogPrecision += 2 * logPerSigma;
        totals.Objective += state.Rows.Length * (logPerSigma - Math.Log(state.ScaleFactor));
        totals.InterceptPerSigma += state.ScaleFactor * intercept;
        totals.InterceptPerVariance += intercept * perSigma;
        totals.InterceptSquares += intercept * intercept;
        totals.SlabSquares += Simd.Dot(slab, slab) * perSigma * perSigma;
        var slopes = state.Unselected.AsSpan(0, workspace.Model.SlopeCount);
        SlopeSums.Add(sums.SlopeValues, state.Coefficients[0], slopes, perSigma, state.ScaleFactor);
        EffectSquares.Add(sums.EffectSquares, state.Coefficients[0], slopes, workspace.Model.Slopes, perSigma);
        var perScale = 1 / state.ErrorScale;
        foreach (ref var row in state.Rows.AsSpan())
        {
            workspace.Errors.Add(ErrorGrid.PlaceOf(row.Error * perScale, law));
        }
    }

    /// <summary>Starts on rows that the sampler has not seen, from the coefficients it has or else from the rows' mean.</summary>
    public SamplerState Begin(Individual individual, int chain, Workspace workspace)
    {
        var (design, population, samplers) = (individual.Design, workspace.Round.Population, individual.State.Samplers);
        double[] residuals = [.. design.Response.Select((_, row) => individual.Residual(row, workspace))];
        if (chain == samplers.Count)
        {
            samplers.Add(
                new()
                {
                    Sigma = Math.Sqrt(population.ErrorVariance),
                    Coefficients = [residuals.Average(), .. new double[design.Live.Length]],
                }
            );
        }

        var state = samplers[chain];
        var columns = design.Columns(ref _columns);
        state.Rows = new SampledRow[residuals.Length];
        if (design.StateSpace is { } stateSpace && state.Unselected.Length != stateSpace.Size)
        {
            state.Unselected = new double[stateSpace.Size];
        }

        for (var row = 0; row < residuals.Length; row++)
        {
            state.Rows[row] = new()
            {
                Residual = residuals[row],
                Error =
                    residuals[row]
                    - Simd.Dot(state.Coefficients, columns[(row * design.Size)..])
                    - (design.StateSpace?.PartOf(row, state.Unselected) ?? 0),
            };
        }

        return state;
    }
}
