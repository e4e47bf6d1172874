using static SparseLme.Numerics.Basics.Fused;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The means of the Kalman smoother, for one response, by de Jong's (1989) adjoint r. That is the
/// slope of the log likelihood in each state's mean, and u is the slope in a row's. So whatever has
/// the prior variance Q has the posterior mean Qr, and a row's noise has Ru.
/// </summary>
internal sealed class MeanSmoother(ForwardFilter filter)
{
    private readonly SystemMatrices _system = filter.System;
    private Lanes[] _adjoints = [];
    private Lanes[] _pulls = [];

    /// <summary>After <see cref="Run"/>, u of each step.</summary>
    public Lanes[] Pulls => _pulls;

    /// <summary>r of the states once they have moved on to a step.</summary>
    [MethodImpl(Simd.Inline)]
    public StateVector Adjoint(int step) => new(_adjoints, step, _system.States);

    [MethodImpl(Simd.Hot)]
    public void Run(ReadOnlySpan<Lanes> innovations)
    {
        Begin();
        var pulls = Simd.Scratch(ref _pulls, _system.StepCount);
        for (var step = pulls.Length - 1; step >= 0; step--)
        {
            pulls[step] = Observe(step, innovations[step]);
            StepBack(step);
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Begin() =>
        Simd.Scratch(ref _adjoints, _system.StepCount * _system.States)[^_system.States..].Clear();

    /// <summary>u = Wv − K′r, and r gains hu.</summary>
    [MethodImpl(Simd.Inline)]
    public Lanes Observe(int step, Lanes innovation)
    {
        var adjoint = Adjoint(step);
        var pull = filter.Weights[step] * innovation - adjoint.Dot(filter.Gains(step));
        adjoint.Set(pull, _system.Loadings(step), adjoint);
        return pull;
    }

    /// <summary>
    /// The step before begins with T′r. Seen from later steps, an earlier ramp's rise is part of
    /// the height.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public void StepBack(int step)
    {
        if (step == 0)
        {
            return;
        }

        var adjoint = Adjoint(step);
        var before = Adjoint(step - 1);
        var decays = _system.Decays(step);
        before.Height = adjoint.Height;
        before.Rise = MultiplyAdd(
            _system.Step(step).Enters,
            adjoint.Height,
            decays.Rise * adjoint.Rise
        );
        for (nint state = Block.FirstTerm; state < adjoint.Count; state++)
        {
            before[state] = decays[state] * adjoint[state];
        }
    }
}
