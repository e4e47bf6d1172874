using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// An individual's draw as its posterior keeps it. The intercept and the slopes include what σ adds
/// to them, (σ − σ̄)κ, less the part that a <see cref="GroupCentring"/> gives to ζ. Any trend
/// follows the form as one more unselected coefficient. So whatever reads a posterior need not know
/// of κ.
/// </summary>
internal sealed class OwnEffects
{
    private double[] _coefficients = [];
    private double[] _unselected = [];
    private int _coefficientCount;
    private int _unselectedCount;

    public ReadOnlySpan<double> Coefficients => _coefficients.AsSpan(0, _coefficientCount);

    public ReadOnlySpan<double> Unselected => _unselected.AsSpan(0, _unselectedCount);

    [MethodImpl(Simd.Hot)]
    public void Load(SamplerState state, double[] betweenColumns, Workspace workspace)
    {
        var model = workspace.Model;
        var chi = workspace.Round.Population;
        _coefficientCount = state.Coefficients.Length;
        _unselectedCount = state.Unselected.Length + (model.Own.HasTrend ? 1 : 0);
        state.Coefficients.CopyTo(Simd.Scratch(ref _coefficients, _coefficientCount));
        state.Unselected.CopyTo(Simd.Zeros(ref _unselected, _unselectedCount));
        for (var column = 0; column < chi.SigmaSlopes.Length; column++)
        {
            Add(
                model.Own.SigmaSlopes!.Effects[column],
                (state.Sigma - workspace.SigmaCentre) * chi.SigmaSlopes[column]
            );
        }

        for (var at = 0; at < chi.CentreSlopes.Length; at++)
        {
            var (column, between, _) = model.Own.Centring.Products[at];
            var ofGroup = workspace.SigmaCentre * chi.CentreSlopes[at] * betweenColumns[between];
            Add(model.Own.SigmaSlopes!.Effects[column], -ofGroup * chi.SigmaSlopes[column]);
        }
    }

    /// <param name="effect">As in <see cref="SigmaSlopeTerm.Effects"/>.</param>
    private void Add(int effect, double value)
    {
        if (effect == 0)
        {
            _coefficients[0] += value;
        }
        else
        {
            _unselected[effect == SigmaSlopeTerm.Trend ? _unselectedCount - 1 : effect - 1] +=
                value;
        }
    }
}
