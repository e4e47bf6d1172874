using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>An individual's current draw.</summary>
internal sealed class SamplerState
{
    public double Sigma { get; set; }

    /// <summary>
    /// The λ under which each <see cref="SampledRow.Scale"/> was found, or null if none has been.
    /// It is not stored.
    /// </summary>
    public double[]? ScaledBy { get; set; }

    /// <summary>β on the columns of Z. It is exactly zero where γ leaves a column out.</summary>
    public required double[] Coefficients { get; init; }

    /// <summary>
    /// The slopes, and the form at each node of the <see cref="StateSpaceModel"/>.
    /// </summary>
    public double[] Unselected { get; set; } = [];

    /// <summary>Empty until the first sweep over these rows.</summary>
    public SampledRow[] Rows { get; set; } = [];

    /// <summary>
    /// For each row, how far its drawn value is from its response: zero unless it is an interval.
    /// For an outcome it is the <see cref="Model.RowLatent.Place"/>. Empty without either.
    /// </summary>
    public double[] Beyond { get; set; } = [];

    /// <summary>The summed ρd² of the rows.</summary>
    public double LatentSquares { get; set; }

    /// <summary>
    /// For each column of Z, a bit for each lane of the last interweaving step that included it. It
    /// matters only within a sweep.
    /// </summary>
    public byte[] Candidates { get; set; } = [];

    /// <summary>
    /// Its scores and controls, smoothed over the last few sweeps. Empty unless it is sampled by
    /// the score.
    /// </summary>
    public double[] SmoothedScores { get; set; } = [];

    /// <summary>s, the number of columns that γ selects.</summary>
    [MethodImpl(Simd.Inline)]
    public int SelectedCount()
    {
        var count = 0;
        foreach (var coefficient in Coefficients.AsSpan(1))
        {
            count += coefficient != 0 ? 1 : 0;
        }

        return count;
    }

    public double BeyondAt(int row) => Beyond.Length > 0 ? Beyond[row] : 0;

    /// <summary>The intercept for 0, and otherwise a slope.</summary>
    [MethodImpl(Simd.Inline)]
    public ref double Effect(int effect)
    {
        if (effect == 0)
        {
            return ref Coefficients[0];
        }

        return ref Unselected[effect - 1];
    }

    public SamplerState Relabel(int[] liveBefore, int[] liveNow) =>
        new()
        {
            Sigma = Sigma,
            Coefficients =
            [
                Coefficients[0],
                .. liveNow
                    .Select(column => Array.BinarySearch(liveBefore, column))
                    .Select(at => at < 0 ? 0 : Coefficients[at + 1]),
            ],
        };
}

/// <summary>One row under the current draw.</summary>
internal struct SampledRow
{
    /// <summary>
    /// r = y − Xζ − (σ − σ̄)x′κ, less the effects of the row's levels. An interval's y is as it was
    /// last drawn.
    /// </summary>
    public double Residual;

    /// <summary>r − Zβ.</summary>
    public double Error;

    /// <summary>s. It follows from χ, and is not stored.</summary>
    public double Scale;

    /// <summary>W = kρ/s².</summary>
    public double Weight;

    /// <summary>t = r − δds, plus σms if the errors are centred.</summary>
    public double Target;

    /// <summary>
    /// ρ. The exact sampler draws it and d afresh in each sweep, so they are stored only under the
    /// score.
    /// </summary>
    public double Precision;

    /// <summary>d/σ.</summary>
    public double HalfNormal;

    /// <summary>
    /// The smoothed residual for transporting d along c. It matters only within a sweep.
    /// </summary>
    public double SmoothedResidual;

    /// <summary>The error less its mean given d, which is normal.</summary>
    public readonly double Noise => Error + (Target - Residual);

    /// <summary>
    /// Follows a rise in the residual, with the coefficients and the latents held.
    /// </summary>
    public void Raise(double rise)
    {
        Residual += rise;
        Error += rise;
        Target += rise;
    }
}
