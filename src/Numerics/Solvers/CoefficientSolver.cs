using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// The weighted regression of one individual's targets t on all its coefficients. Given γ and the
/// latents, t is N(0, σ²V), with V = W⁻¹ + ZΛ⁻¹Z′ and the covariance of the states.
/// </summary>
/// <remarks>
/// A <see cref="DenseSolver"/> serves every model, behind a Kalman filter if there are states.
/// Ramps alone have a quicker form of that filter. γ is given as a <c>selection</c>, with a number
/// for each column of Z that is zero where the column is left out. A draw's coefficients serve as
/// one.
/// </remarks>
internal sealed class CoefficientSolver
{
    private readonly RampSolver _ramps = new();
    private readonly DenseSolver _dense = new();
    private readonly DenseSelection _denseSelection = new();
    private readonly RandomStream _idle = new(0, 0, 0);
    private IndividualDesign _design = null!;
    private SampledRow[] _scratchRows = [];
    private SampledRow[] _heldRows = [];
    private double[] _means = [];

    /// <summary>t′V⁻¹t, after <see cref="Condition"/>.</summary>
    public double Squares { get; private set; }

    /// <summary>After <see cref="Smooth"/>, the posterior means of the coefficients of Z.</summary>
    public Span<double> Means => _means.AsSpan(0, _design.Size);

    public Span<double> UnselectedMeans => _means.AsSpan(_design.Size, _design.StateSpace.Size);

    /// <summary>Rows of zeros, for a problem that is not the draw's own.</summary>
    public Span<SampledRow> NewRows(int count) => Simd.Zeros(ref _scratchRows, count);

    /// <summary>Prepares for <see cref="AddRegression"/> and <see cref="Draw"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public void Condition(
        IndividualDesign design,
        ReadOnlySpan<SampledRow> rows,
        CoefficientPrior prior,
        ReadOnlySpan<double> selection
    )
    {
        _design = design;
        if (_design.HasRampsAlone)
        {
            _ramps.Load(design, rows, prior);
            Squares = _ramps.Factor(selection);
        }
        else
        {
            Squares = _dense.Factor(design, rows, prior.Lanes, selection);
        }
    }

    /// <summary>Adds weight · [X t]′V⁻¹[X t].</summary>
    public void AddRegression(ReadOnlySpan<SampledRow> rows, double weight, CrossProducts total)
    {
        if (_design.HasRampsAlone)
        {
            _ramps.AddRegression(_design, rows, weight, total);
        }
        else
        {
            _dense.AddRegression(_design, weight, total);
        }
    }

    /// <summary>Draws the coefficients from N(m, σ²B), and sets each row's error.</summary>
    [MethodImpl(Simd.Inline)]
    public void Draw(
        Span<SampledRow> rows,
        double sigma,
        Span<double> coefficients,
        Span<double> unselected,
        RandomStream random
    )
    {
        if (_design.HasRampsAlone)
        {
            _ramps.Draw(_design, sigma, coefficients, rows, random);
        }
        else
        {
            _dense.Draw(sigma, coefficients, unselected, rows, random);
        }
    }

    /// <summary>Draws all of an individual's coefficients again, given its γ and σ.</summary>
    [MethodImpl(Simd.Hot)]
    public void Redraw(
        IndividualDesign design,
        SamplerState state,
        Span<SampledRow> rows,
        CoefficientPrior prior,
        RandomStream random
    )
    {
        Condition(design, rows, prior, state.Coefficients);
        Draw(rows, state.Sigma, state.Coefficients, state.Unselected, random);
    }

    /// <summary>
    /// Finds the posterior means, and each row's error about them. A row's weight times its noise
    /// is then V⁻¹t.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Smooth(
        IndividualDesign design,
        Span<SampledRow> rows,
        CoefficientPrior prior,
        ReadOnlySpan<double> selection
    )
    {
        Condition(design, rows, prior, selection);
        Simd.Scratch(ref _means, design.Size + design.StateSpace.Size);
        // With a σ of zero, a draw is the mean, and takes nothing from its stream.
        Draw(rows, sigma: 0, Means, UnselectedMeans, _idle);
    }

    /// <summary>Replaces a column by V⁻¹ times it, under the weights that some rows have.</summary>
    [MethodImpl(Simd.Hot)]
    public void Solve(
        IndividualDesign design,
        Span<SampledRow> rows,
        CoefficientPrior prior,
        ReadOnlySpan<double> selection,
        Span<double> column
    )
    {
        for (var row = 0; row < rows.Length; row++)
        {
            rows[row].Target = column[row];
        }

        Smooth(design, rows, prior, selection);
        for (var row = 0; row < rows.Length; row++)
        {
            column[row] = rows[row].Weight * rows[row].Noise;
        }
    }

    /// <summary>
    /// Metropolis moves on γ given σ and the unselected coefficients, with the others integrated
    /// out. Until those are drawn, they hold 1 or 0.
    /// </summary>
    /// <param name="isBackwards">Whether the same moves come in the opposite order.</param>
    [MethodImpl(Simd.Hot)]
    public void Select(
        IndividualDesign design,
        SamplerState state,
        ReadOnlySpan<SampledRow> rows,
        CoefficientPrior prior,
        bool isBackwards,
        RandomStream random
    )
    {
        if (state.Unselected.Length > 0)
        {
            var held = Simd.Scratch(ref _heldRows, rows.Length);
            var interceptMean = prior.InterceptMean(state.Unselected);
            for (var row = 0; row < rows.Length; row++)
            {
                held[row].Weight = rows[row].Weight;
                held[row].Target =
                    rows[row].Target
                    - design.StateSpace.PartOf(row, state.Unselected)
                    - interceptMean;
            }

            rows = held;
        }

        var odds = new InclusionOdds(
            prior.Population,
            state.SelectedCount(),
            design.Live.Length,
            state.Sigma
        );
        if (design.Places is null)
        {
            _denseSelection.Scan(
                design,
                rows,
                prior,
                state.Coefficients,
                isBackwards,
                ref odds,
                random
            );
        }
        else
        {
            _ramps.Load(design, rows, prior, isMirrored: isBackwards);
            _ramps.Scan(state.Coefficients, ref odds, random);
        }
    }
}
