using static SparseLme.Numerics.Basics.Fused;
using static SparseLme.Numerics.Methods.Score.Block;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The variances that go with a <see cref="MeanSmoother"/>: N of r, and D of u. D is also the
/// precision of a row given all the others.
/// </summary>
internal sealed class PrecisionSmoother(ForwardFilter filter)
{
    private readonly SystemMatrices _system = filter.System;
    private Lanes[] _scratch = [];
    private Lanes[] _precisions = [];
    private Lanes[] _diagonals = [];
    private Lanes[] _withCovariances = [];

    /// <summary>N, as it stands in a pass or at its end.</summary>
    public StateMatrix Matrix { get; } = new();

    /// <summary>After <see cref="Run"/>, D of each step.</summary>
    public Lanes[] Precisions => _precisions;

    /// <summary>After <see cref="Observe"/>, the covariance of r with that step's u.</summary>
    public StateVector Shared => new(_scratch, 0, _system.States);

    /// <summary>
    /// After <see cref="Run"/>, N's diagonal for the states that change, once they have moved on to
    /// a step.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public StateVector Diagonal(int step) => new(_diagonals, step, FirstTerm + _system.Terms);

    /// <summary>And a state term's entry on the diagonal of NP.</summary>
    [MethodImpl(Simd.Inline)]
    public ref Lanes WithCovariance(int step, int term) =>
        ref _withCovariances[step * _system.Terms + term];

    [MethodImpl(Simd.Hot)]
    public void Run()
    {
        Begin();
        Simd.Scratch(ref _precisions, _system.StepCount);
        Simd.Scratch(ref _diagonals, _system.StepCount * (FirstTerm + _system.Terms));
        Simd.Scratch(ref _withCovariances, _system.StepCount * _system.Terms);
        var row = Shared;
        for (var step = _system.StepCount - 1; step >= 0; step--)
        {
            Observe(step, out _precisions[step]);
            var diagonal = Diagonal(step);
            diagonal.Height = Matrix[Height, Height];
            diagonal.Rise = Matrix[Rise, Rise];
            for (var term = 0; term < _system.Terms; term++)
            {
                Matrix.CopyRow(FirstTerm + term, row);
                diagonal[FirstTerm + term] = row[FirstTerm + term];
                WithCovariance(step, term) = row.Dot(filter.TermRow(step, term));
            }

            StepBack(step);
        }
    }

    public void Begin()
    {
        Matrix.Clear(_system.States);
        Simd.Scratch(ref _scratch, 2 * _system.States);
    }

    /// <summary>D = W + K′NK, and N gains hh′D − hK′N − NKh′.</summary>
    [MethodImpl(Simd.Hot)]
    public void Observe(int step, out Lanes precision)
    {
        var gains = filter.Gains(step);
        var loadings = _system.Loadings(step);
        var shared = Shared;
        var carried = new StateVector(_scratch, 1, shared.Count);
        Matrix.Times(gains, carried);
        var whole = filter.Weights[step] + gains.Dot(carried);
        var half = whole * 0.5;
        for (nint state = 0; state < shared.Count; state++)
        {
            carried[state] = loadings[state] * half - carried[state];
            shared[state] = MultiplyAdd(loadings[state], half, carried[state]);
        }

        Matrix.AddBothWays(loadings, carried);
        precision = whole;
    }

    /// <summary>N becomes T′NT.</summary>
    [MethodImpl(Simd.Hot)]
    public void StepBack(int step)
    {
        var state = FirstTerm;
        foreach (ref var transition in _system.Transitions(step))
        {
            Matrix.Scale(state++, transition.Decay);
        }

        Matrix.LeaveRamp(_system.Step(step).Enters);
    }
}
