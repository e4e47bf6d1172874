using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// A copy of an individual's draw, to go back to when a proposal has been scored or refused.
/// </summary>
internal sealed class StateCopy
{
    private double[] _coefficients = [];
    private double[] _unselected = [];
    private SampledRow[] _rows = [];
    private double _sigma;
    private double[]? _scaledBy;

    public void Take(SamplerState state)
    {
        _sigma = state.Sigma;
        _scaledBy = state.ScaledBy;
        state.Coefficients.CopyTo(Simd.Scratch(ref _coefficients, state.Coefficients.Length));
        state.Unselected.CopyTo(Simd.Scratch(ref _unselected, state.Unselected.Length));
        state.Rows.CopyTo(Simd.Scratch(ref _rows, state.Rows.Length));
    }

    public void Restore(SamplerState state)
    {
        state.Sigma = _sigma;
        state.ScaledBy = _scaledBy;
        _coefficients.AsSpan(0, state.Coefficients.Length).CopyTo(state.Coefficients);
        _unselected.AsSpan(0, state.Unselected.Length).CopyTo(state.Unselected);
        _rows.AsSpan(0, state.Rows.Length).CopyTo(state.Rows);
    }
}
