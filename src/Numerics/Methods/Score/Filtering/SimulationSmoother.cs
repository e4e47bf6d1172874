using SparseLme.Numerics.Model;
using static SparseLme.Numerics.Basics.Fused;
using static SparseLme.Numerics.Basics.LaneMath;
using static SparseLme.Numerics.Methods.Score.Block;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Draws every coefficient and every row's noise from their posterior, in units of σ, as Durbin and
/// Koopman (2002) do: a draw from the prior, plus the posterior mean given the data less that
/// draw's own response.
/// </summary>
internal sealed class SimulationSmoother(ForwardFilter filter)
{
    private readonly SystemMatrices _system = filter.System;
    private readonly MeanSmoother _smoother = new(filter);
    private Lanes[] _states = [];
    private Lanes[] _responses = [];
    private Lanes[] _columns = [];
    private Lanes[] _noises = [];
    private Lanes[] _terms = [];

    /// <summary>The coefficient in each slot. It is exactly zero where γ leaves it out.</summary>
    public Lanes[] Columns => _columns;

    /// <summary>That of each step.</summary>
    public Lanes[] Noises => _noises;

    /// <summary>For each step, the value of each state term.</summary>
    public Lanes[] Terms => _terms;

    public Span<Lanes> Slopes =>
        _states.AsSpan(_system.Block.FirstSlope.._system.Block.FirstColumn);

    /// <summary>β₀.</summary>
    public Lanes Intercept { get; private set; }

    /// <param name="innovations">Those of the data.</param>
    [MethodImpl(Simd.Hot)]
    public void Run(ReadOnlySpan<Lanes> innovations, EffectCovariance covariance, LaneRandom random)
    {
        DrawConstants(covariance, random);
        var responses = Simd.Scratch(ref _responses, _system.StepCount);
        Simd.Scratch(ref _noises, _system.StepCount);
        Simd.Scratch(ref _terms, _system.StepCount * _system.Terms);
        for (var step = 0; step < responses.Length; step++)
        {
            responses[step] = DrawStep(step, random);
        }

        filter.Innovate(responses, 1);
        for (var step = 0; step < responses.Length; step++)
        {
            responses[step] = innovations[step] - responses[step];
        }

        _smoother.Run(responses);
        CorrectSteps();
        CorrectConstants();
    }

    /// <summary>The selectable columns and the slopes, from their prior.</summary>
    [MethodImpl(Simd.Hot)]
    private void DrawConstants(EffectCovariance covariance, LaneRandom random)
    {
        var block = _system.Block;
        var states = Simd.Zeros(ref _states, block.States);
        var columns = Simd.Scratch(ref _columns, block.Columns.Length);
        var deviation = Vector256.Sqrt(_system.Prior.Slab.Narrow());
        for (var slot = 0; slot < columns.Length; slot++)
        {
            columns[slot] = (random.Normal() * deviation * _system.Included[slot]).Widen();
        }

        columns[..block.DenseSlots].CopyTo(states[block.FirstColumn..]);
        var slopes = Slopes;
        for (var source = 0; slopes.Length > 0 && source < covariance.Size; source++)
        {
            var normal = random.Normal().Widen();
            for (var slope = 0; slope < slopes.Length; slope++)
            {
                slopes[slope] += normal * covariance.Source(source)[slope + 1];
            }
        }
    }

    /// <summary>Moves the drawn states on, and draws the step's response.</summary>
    [MethodImpl(Simd.Hot)]
    private Lanes DrawStep(int step, LaneRandom random)
    {
        var states = new StateVector(_states, 0, _system.States);
        ref var shape = ref _system.Block.Steps[step];
        if (shape.EntersRamp)
        {
            var risen = _system.Step(step).Enters * states[Rise];
            states[Rise] += _columns[shape.EndSlot - 1] - risen;
            for (var slot = shape.FirstSlot; slot < shape.EndSlot - 1; slot++)
            {
                risen += _columns[slot];
            }

            states[Height] += risen;
        }

        var transitions = _system.Transitions(step);
        for (var term = 0; term < transitions.Length; term++)
        {
            var shock = (
                random.Normal() * Vector256.Sqrt(transitions[term].Fresh.Narrow())
            ).Widen();
            _terms[step * transitions.Length + term] = shock;
            states[FirstTerm + term] = MultiplyAdd(
                transitions[term].Decay,
                states[FirstTerm + term],
                shock
            );
        }

        var noise = (random.Normal() * Vector256.Sqrt(_system.Step(step).Noise.Narrow())).Widen();
        _noises[step] = noise;
        return states.Dot(_system.Loadings(step)) + noise;
    }

    /// <summary>Adds the posterior means, and turns each term's shocks into its values.</summary>
    [MethodImpl(Simd.Hot)]
    private void CorrectSteps()
    {
        for (var step = 0; step < _system.StepCount; step++)
        {
            ref var shape = ref _system.Block.Steps[step];
            var adjoint = _smoother.Adjoint(step);
            _noises[step] = MultiplyAdd(
                _system.Step(step).Noise,
                _smoother.Pulls[step],
                _noises[step]
            );
            for (var slot = shape.FirstSlot; slot < shape.EndSlot; slot++)
            {
                CorrectColumn(slot, adjoint[slot == shape.EndSlot - 1 ? Rise : Height]);
            }

            var transitions = _system.Transitions(step);
            for (var term = 0; term < transitions.Length; term++)
            {
                var at = step * transitions.Length + term;
                var shock = MultiplyAdd(
                    transitions[term].Fresh,
                    adjoint[FirstTerm + term],
                    _terms[at]
                );
                _terms[at] =
                    step == 0
                        ? shock
                        : MultiplyAdd(
                            transitions[term].Decay,
                            _terms[at - transitions.Length],
                            shock
                        );
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void CorrectConstants()
    {
        var block = _system.Block;
        var adjoint = _smoother.Adjoint(0);
        for (var slot = 0; slot < block.DenseSlots; slot++)
        {
            CorrectColumn(slot, adjoint[block.FirstColumn + slot]);
        }

        var slopes = Slopes;
        for (var slope = 0; slope < slopes.Length; slope++)
        {
            var row = _system.Prior.SlopeCovariance.AsSpan(slope * slopes.Length, slopes.Length);
            slopes[slope] += Dot(row, adjoint.From(block.FirstSlope));
        }

        // At the centre, 0 = β₀ − L′b + noise.
        var intercept = Dot(slopes, _system.Prior.InterceptLoadings);
        for (var step = 0; step < _system.StepCount; step++)
        {
            intercept -= _noises[step] * (_system.Step(step).IsSeen - _system.Step(step).IsRow);
        }

        Intercept = intercept;
    }

    [MethodImpl(Simd.Inline)]
    private void CorrectColumn(int slot, Lanes pull) =>
        _columns[slot] = MultiplyAdd(
            _system.Included[slot].Widen(),
            _system.Prior.Slab * pull,
            _columns[slot]
        );
}
