using static SparseLme.Numerics.Basics.Fused;
using static SparseLme.Numerics.Methods.Score.Block;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The Kalman filter of the <see cref="SystemMatrices"/>. Its covariances P do not depend on the
/// response, so they are found once, and any number of responses can follow.
/// </summary>
internal sealed class ForwardFilter(SystemMatrices system)
{
    private readonly StateMatrix _covariance = new();
    private Lanes[] _withRow = [];
    private Lanes[] _gains = [];
    private Lanes[] _weights = [];
    private Lanes[] _termRows = [];
    private Lanes[] _means = [];
    private int _states;

    public SystemMatrices System => system;

    /// <summary>
    /// W, the precision of each step's innovation. It is zero where nothing is seen.
    /// </summary>
    public Lanes[] Weights => _weights;

    /// <summary>K = PhW.</summary>
    [MethodImpl(Simd.Inline)]
    public StateVector Gains(int step) => new(_gains, step, _states);

    /// <summary>A state term's row of P, before a step is seen.</summary>
    [MethodImpl(Simd.Inline)]
    public StateVector TermRow(int step, int term) =>
        new(_termRows, step * system.Terms + term, _states);

    /// <param name="keepsTermRows">Only the scores need them.</param>
    [MethodImpl(Simd.Hot)]
    public void Run(bool keepsTermRows)
    {
        Begin();
        for (var step = 0; step < system.StepCount; step++)
        {
            Move(step);
            for (var term = 0; keepsTermRows && term < system.Terms; term++)
            {
                _covariance.CopyRow(FirstTerm + term, TermRow(step, term));
            }

            if (step == 0)
            {
                ObserveFirst();
            }
            else
            {
                Observe(step);
            }
        }
    }

    /// <summary>Turns responses into their innovations.</summary>
    /// <param name="values">So many responses for each step.</param>
    [MethodImpl(Simd.Hot)]
    public void Innovate(Span<Lanes> values, int responses)
    {
        // The first step expects nothing, so its values are their own innovations.
        Simd.Zeros(ref _means, responses * _states);
        for (var step = 1; step < system.StepCount; step++)
        {
            Innovate(
                step,
                values.Slice((step - 1) * responses, responses),
                values.Slice(step * responses, responses)
            );
        }
    }

    /// <summary>
    /// Each response's means take in the innovation before, and move on: a = T(a + Kv).
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Innovate(int step, ReadOnlySpan<Lanes> before, Span<Lanes> values)
    {
        var loadings = system.Loadings(step);
        var decays = system.Decays(step);
        var gains = Gains(step - 1);
        var enters = system.Step(step).Enters;
        for (var response = 0; response < values.Length; response++)
        {
            var means = new StateVector(_means, response, loadings.Count);
            var innovation = before[response];
            var rise = MultiplyAdd(gains.Rise, innovation, means.Rise);
            var height = MultiplyAdd(
                enters,
                rise,
                MultiplyAdd(gains.Height, innovation, means.Height)
            );
            rise *= decays.Rise;
            means.Height = height;
            means.Rise = rise;
            var expected = MultiplyAdd(loadings.Rise, rise, height);
            for (nint state = FirstTerm; state < loadings.Count; state++)
            {
                var mean = MultiplyAdd(gains[state], innovation, means[state]) * decays[state];
                means[state] = mean;
                expected = MultiplyAdd(loadings[state], mean, expected);
            }

            values[response] -= expected;
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Begin()
    {
        var block = system.Block;
        _states = system.States;
        _covariance.Clear(_states);
        Simd.Scratch(ref _withRow, _states);
        Simd.Scratch(ref _gains, system.StepCount * _states);
        Simd.Scratch(ref _weights, system.StepCount);
        Simd.Scratch(ref _termRows, system.StepCount * system.Terms * _states);
        var slopes = block.FirstColumn - block.FirstSlope;
        for (var slope = 0; slope < slopes; slope++)
        {
            for (var other = 0; other <= slope; other++)
            {
                _covariance[block.FirstSlope + slope, block.FirstSlope + other] = system
                    .Prior
                    .SlopeCovariance[slope * slopes + other];
            }
        }

        for (var slot = 0; slot < block.DenseSlots; slot++)
        {
            var state = block.FirstColumn + slot;
            _covariance[state, state] = system.Prior.Slab * system.Included[slot].Widen();
        }
    }

    /// <summary>
    /// P becomes TPT′ + Q. The height takes up the last ramp's rise and those of any ramps that
    /// are passed whole, and a new rise begins.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Move(int step)
    {
        var covariance = _covariance;
        ref var shape = ref system.Block.Steps[step];
        if (shape.EntersRamp)
        {
            var included = system.Included;
            var passed = Singles.Zero;
            for (var slot = shape.FirstSlot; slot < shape.EndSlot - 1; slot++)
            {
                passed += included[slot];
            }

            covariance.EnterRamp(system.Step(step).Enters);
            covariance[Height, Height] += system.Prior.Slab * passed.Widen();
            covariance[Rise, Rise] += system.Prior.Slab * included[shape.EndSlot - 1].Widen();
        }

        var state = FirstTerm;
        foreach (ref var transition in system.Transitions(step))
        {
            covariance.Scale(state, transition.Decay);
            covariance[state, state] += transition.Fresh;
            state++;
        }
    }

    /// <summary>Finds Ph.</summary>
    /// <returns>h′Ph + R.</returns>
    [MethodImpl(Simd.Inline)]
    private Lanes Predict(int step, StateVector withRow)
    {
        var loadings = system.Loadings(step);
        _covariance.Times(loadings, withRow);
        return Vector512.MaxNative(loadings.Dot(withRow), Lanes.Zero) + system.Step(step).Noise;
    }

    [MethodImpl(Simd.Hot)]
    private void Observe(int step)
    {
        var withRow = new StateVector(_withRow, 0, _states);
        var variance = Predict(step, withRow);
        var weight = system.Step(step).IsSeen / variance;
        _weights[step] = weight;
        Gains(step).Set(weight, withRow);
        _covariance.AddOuter(-weight, withRow);
    }

    /// <summary>
    /// In the limit of a diffuse height, the first step fixes the height and says nothing else.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void ObserveFirst()
    {
        var withRow = new StateVector(_withRow, 0, _states);
        var gains = Gains(0);
        _covariance[Height, Height] = Lanes.Zero;
        var variance = Predict(0, withRow);
        _covariance[Height, Height] = variance;
        _weights[0] = Lanes.Zero;
        gains.Height = Lanes.One;
        for (var state = Rise; state < _states; state++)
        {
            _covariance[state, Height] = -withRow[state];
            gains[state] = Lanes.Zero;
        }
    }
}
