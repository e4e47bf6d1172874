using System.Runtime.InteropServices;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// A Kalman filter along a <see cref="StateSpaceModel"/>, given γ, with a prior in each lane. It
/// turns any column into independent innovations, in time linear in the rows. In the terms of
/// Durbin and Koopman (2012):
/// <code>
///     α ← Tα + η,  η ~ N(0, Q)        t = z′α + e,  e ~ N(0, 1/W)
/// </code>
/// T and Q are diagonal, but that the height takes up the rise as a ramp ends. The height starts at
/// zero, since the first height is one of the <see cref="DenseColumns"/>.
/// </summary>
/// <param name="half">
/// Which four of eight lanes it takes. Four fit in the processor's registers, and one prior needs
/// no more.
/// </param>
internal sealed class KalmanFilter(int half = 0)
{
    private const int Height = 0;
    private const int Rise = 1;

    private StateSpaceModel _model = null!;
    private TimeStep[] _steps = [];
    private int _states;
    private int _firstTerm;
    private Innovation[] _innovations = [];

    // For each time step in turn, one for each state.
    private StateStep[] _stateSteps = [];

    // γ, as 1 or 0 for each ramp.
    private int[] _selected = [];
    private double _slabVariance;
    private Quad[] _scratch = [];
    private double[] _drawn = [];

    public ReadOnlySpan<Innovation> Innovations => _innovations.AsSpan(0, _steps.Length);

    /// <summary>
    /// Finds the gains. The covariance P becomes TPT′ + Q, and then P − Pzz′P/F, where F = z′Pz +
    /// 1/W.
    /// </summary>
    /// <param name="weights">W, for each row.</param>
    [MethodImpl(Simd.Hot)]
    public void Prepare(
        StateSpaceModel model,
        ReadOnlySpan<double> selection,
        ReadOnlySpan<Lanes> weights,
        PriorLanes prior
    )
    {
        Load(model, selection, prior);
        var centreWeight = Own(prior.InterceptPrecision);
        switch (_states)
        {
            case 1:
                FindGains<OneState>(weights, centreWeight);
                break;
            case 3:
                FindGains<OneMore<OneMore<OneState>>>(weights, centreWeight);
                break;
            default:
                FindGains<AnySize>(weights, centreWeight);
                break;
        }
    }

    [MethodImpl(Simd.Hot)]
    private void FindGains<TSize>(ReadOnlySpan<Lanes> weights, Quad centreWeight)
        where TSize : struct, IStateSize
    {
        var states = TSize.Of(_states);
        var covariance = Simd.Zeros(ref _scratch, states * states);
        var steps = _steps;
        for (var at = 0; at < steps.Length; at++)
        {
            var own = _stateSteps.AsSpan(at * states, states);
            if (steps[at].EntersRamp && states > Rise)
            {
                PassRise(covariance, states);
            }

            var variance = Quad.Zero;
            for (var state = 0; state < TSize.Of(states); state++)
            {
                variance += Predict<TSize>(covariance, own, state);
            }

            var weight =
                steps[at].Row == TimeStep.Centre ? centreWeight : Own(weights[steps[at].Row]);
            var growth = Quad.One + weight * Vector256.MaxNative(variance, Quad.Zero);
            var precision = weight / growth;
            _innovations[at] = new(precision, growth);
            for (var state = 0; state < TSize.Of(states); state++)
            {
                Observe<TSize>(covariance, own, state, precision);
            }
        }
    }

    /// <summary>Moves one row of P on, and finds its entry of Pz.</summary>
    /// <returns>Its part of z′Pz.</returns>
    [MethodImpl(Simd.Inline)]
    private static Quad Predict<TSize>(Span<Quad> covariance, Span<StateStep> own, int state)
        where TSize : struct, IStateSize
    {
        var states = TSize.Of(own.Length);
        ref var step = ref own[state];
        var row = covariance.Slice(state * states, states);
        var withRow = step.Fresh * step.Loading;
        for (var other = 0; other < states; other++)
        {
            row[other] *= step.Decay * own[other].Decay;
            withRow += row[other] * own[other].Loading;
        }

        row[state] += step.Fresh;
        step.Covariance = withRow;
        return withRow * step.Loading;
    }

    /// <summary>
    /// Replaces values with their innovations. They lie time step by time step, so many for each.
    /// </summary>
    /// <param name="stride">How far apart they are.</param>
    [MethodImpl(Simd.Hot)]
    public void Whiten(Span<Quad> values, int width, int stride = 1)
    {
        switch (_states)
        {
            case 0:
                break;
            case 1:
                Whiten<OneState>(values, width, stride);
                break;
            case 3:
                Whiten<OneMore<OneMore<OneState>>>(values, width, stride);
                break;
            default:
                Whiten<AnySize>(values, width, stride);
                break;
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Whiten<TSize>(Span<Quad> values, int width, int stride)
        where TSize : struct, IStateSize
    {
        var states = TSize.Of(_states);
        var allMeans = Simd.Zeros(ref _scratch, width * states);
        var steps = _steps;
        for (var at = 0; at < steps.Length; at++)
        {
            var own = _stateSteps.AsSpan(at * states, states);
            var precision = _innovations[at].Precision;
            var entersRamp = steps[at].EntersRamp && states > Rise;
            for (var column = 0; column < width; column++)
            {
                var means = allMeans.Slice(column * states, states);
                if (entersRamp)
                {
                    means[Height] += means[Rise];
                }

                ref var value = ref values[(at * width + column) * stride];
                var innovation = value;
                for (var state = 0; state < states; state++)
                {
                    means[state] *= own[state].Decay;
                    innovation -= means[state] * own[state].Loading;
                }

                value = innovation;
                for (var state = 0; state < states; state++)
                {
                    means[state] += own[state].Covariance * precision * innovation;
                }
            }
        }
    }

    /// <summary>
    /// Draws the states and the errors in the first lane, by Durbin and Koopman's (2002) smoother:
    /// a draw from the prior, plus the posterior mean of what that draw leaves unexplained.
    /// </summary>
    /// <param name="values">
    /// On entry, the innovations of the targets. On return, each time step's error e.
    /// </param>
    [MethodImpl(Simd.Hot)]
    public void Draw(
        Span<double> values,
        Span<double> rises,
        Span<double> unselected,
        double sigma,
        RandomStream random
    )
    {
        if (_states == 0)
        {
            return;
        }

        // Each state is the drawn one less its filtered mean. Until the end, a node holds its
        // shock.
        var scratch = Simd.Zeros(ref _drawn, _states + _steps.Length);
        var drawn = scratch[.._states];
        var errors = scratch[_states..];
        var slabDeviation = sigma * Math.Sqrt(_slabVariance);
        for (var at = 0; at < _steps.Length; at++)
        {
            var step = _steps[at];
            var own = _stateSteps.AsSpan(at * _states, _states);
            if (step.EntersRamp)
            {
                drawn[Height] += drawn[Rise];
                drawn[Rise] = 0;
            }

            for (var ramp = step.FirstRamp; ramp <= step.LastRamp; ramp++)
            {
                rises[ramp] = random.Normal(slabDeviation) * _selected[ramp];
                drawn[ramp == step.LastRamp ? Rise : Height] += rises[ramp];
            }

            for (var state = _firstTerm; step.Node >= 0 && state < _states; state++)
            {
                var shock = random.Normal(sigma * Math.Sqrt(own[state].Fresh[0]));
                unselected[_model.IndexOf(state - _firstTerm, step.Node)] = shock;
                drawn[state] = own[state].Decay[0] * drawn[state] + shock;
            }

            errors[at] = random.Normal(sigma / Math.Sqrt(_innovations[at].Weight));
            var innovation = errors[at];
            for (var state = 0; state < own.Length; state++)
            {
                innovation += drawn[state] * own[state].Loading;
            }

            values[at] -= innovation;
            innovation *= _innovations[at].Precision[0];
            for (var state = 0; state < own.Length; state++)
            {
                drawn[state] -= own[state].Covariance[0] * innovation;
            }
        }

        drawn.Clear();
        Smooth(values, errors, drawn, rises, unselected);
        for (var at = 0; at < _steps.Length; at++)
        {
            for (var state = _firstTerm; _steps[at].Node > 0 && state < _states; state++)
            {
                var index = _model.IndexOf(state - _firstTerm, _steps[at].Node);
                unselected[index] +=
                    _stateSteps[at * _states + state].Decay[0] * unselected[index - 1];
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void PassRise(Span<Quad> covariance, int states)
    {
        covariance[Height] += covariance[Rise];
        for (var state = 1; state < states; state++)
        {
            covariance[state] += covariance[Rise * states + state];
            covariance[state * states] = covariance[state];
        }

        covariance[Height] += covariance[Rise];
    }

    [MethodImpl(Simd.Inline)]
    private static void Observe<TSize>(
        Span<Quad> covariance,
        ReadOnlySpan<StateStep> own,
        int state,
        Quad precision
    )
        where TSize : struct, IStateSize
    {
        // The product is the same for both orders of the states, so P stays exactly symmetric.
        var states = TSize.Of(own.Length);
        var row = covariance.Slice(state * states, states);
        for (var other = 0; other < states; other++)
        {
            row[other] -= own[state].Covariance * own[other].Covariance * precision;
        }
    }

    /// <summary>
    /// With u = (v − z′P r)/F, an error gains u/W, r gains zu, a shock gains Qr, and r becomes T′r.
    /// </summary>
    /// <param name="pulls">Zeros, for r.</param>
    [MethodImpl(Simd.Hot)]
    private void Smooth(
        Span<double> values,
        ReadOnlySpan<double> errors,
        Span<double> pulls,
        Span<double> rises,
        Span<double> unselected
    )
    {
        for (var at = _steps.Length - 1; at >= 0; at--)
        {
            var step = _steps[at];
            var own = _stateSteps.AsSpan(at * _states, _states);
            var pull = values[at];
            for (var state = 0; state < own.Length; state++)
            {
                pull -= own[state].Covariance[0] * pulls[state];
            }

            values[at] = errors[at] + pull / _innovations[at].Growth[0];
            pull *= _innovations[at].Precision[0];
            for (var state = 0; state < own.Length; state++)
            {
                pulls[state] += pull * own[state].Loading;
            }

            for (var state = _firstTerm; step.Node >= 0 && state < _states; state++)
            {
                unselected[_model.IndexOf(state - _firstTerm, step.Node)] +=
                    own[state].Fresh[0] * pulls[state];
                pulls[state] *= own[state].Decay[0];
            }

            for (var ramp = step.LastRamp; ramp >= step.FirstRamp; ramp--)
            {
                rises[ramp] += _slabVariance * _selected[ramp] * pulls[Rise];
                pulls[Rise] = pulls[Height];
            }
        }
    }

    /// <summary>Writes out z, T and Q.</summary>
    [MethodImpl(Simd.Hot)]
    private void Load(StateSpaceModel model, ReadOnlySpan<double> selection, PriorLanes prior)
    {
        _model = model;
        _steps = model.TimeSteps;
        _firstTerm = model.HasRamps ? 2 : 0;
        _states = _firstTerm + model.Terms.Length;
        Simd.Scratch(ref _innovations, _steps.Length);
        Simd.Scratch(ref _stateSteps, _steps.Length * _states);

        Simd.Scratch(ref _selected, selection.Length);
        var slabVariance = Own(prior.SlabVariance);
        _slabVariance = slabVariance[0];
        for (var at = 0; model.HasRamps && at < _steps.Length; at++)
        {
            // The ramps that are passed add their whole rises to the height.
            var passed = 0;
            var entered = 0;
            for (var ramp = _steps[at].FirstRamp; ramp <= _steps[at].LastRamp; ramp++)
            {
                passed += entered;
                entered = selection[ramp + 1] != 0 ? 1 : 0;
                _selected[ramp] = entered;
            }

            Set(at, Height, 1, Quad.One, slabVariance * passed);
            Set(
                at,
                Rise,
                _steps[at].Fraction,
                _steps[at].EntersRamp ? Quad.Zero : Quad.One,
                slabVariance * entered
            );
        }

        for (var term = 0; term < model.Terms.Length; term++)
        {
            LoadTerm(term, Own(prior.StateVariances[term]), Own(prior.StateLengths[term]));
        }
    }

    [MethodImpl(Simd.Hot)]
    private void LoadTerm(int term, Quad variances, Quad lengths)
    {
        var law = _model.Terms[term].Law;
        var isShared = lengths == Vector256.Create(lengths[0]);
        for (var at = 0; at < _steps.Length; at++)
        {
            var (row, node, _, _, _) = _steps[at];
            var transition =
                node >= 0 && isShared
                    ? law.Between(_model.Before(node), _model.Nodes[node], 1, lengths[0])
                    : new(1, 0);
            Set(
                at,
                _firstTerm + term,
                _model.Loading(term, row),
                Vector256.Create(transition.Decay),
                variances * transition.Fresh
            );
            if (node >= 0 && !isShared)
            {
                ref var own = ref _stateSteps[at * _states + _firstTerm + term];
                law.Between(
                    _model.Before(node),
                    _model.Nodes[node],
                    Each(ref variances),
                    Each(ref lengths),
                    Each(ref own.Decay),
                    Each(ref own.Fresh)
                );
            }
        }

        static Span<double> Each(ref Quad lanes) =>
            MemoryMarshal.Cast<Quad, double>(new Span<Quad>(ref lanes));
    }

    [MethodImpl(Simd.Inline)]
    private Quad Own(Lanes lanes) => half == 0 ? lanes.GetLower() : lanes.GetUpper();

    [MethodImpl(Simd.Inline)]
    private void Set(int at, int state, double loading, Quad decay, Quad fresh)
    {
        ref var own = ref _stateSteps[at * _states + state];
        own.Loading = loading;
        own.Decay = decay;
        own.Fresh = fresh;
    }

    /// <param name="Precision">1/F.</param>
    /// <param name="Growth">WF, the variance of the innovation over that of the error.</param>
    internal readonly record struct Innovation(Quad Precision, Quad Growth)
    {
        /// <summary>W, in the first lane.</summary>
        public double Weight => Precision[0] * Growth[0];
    }

    /// <summary>One state's entries of T, of Q, of Pz and of z.</summary>
    private struct StateStep
    {
        public Quad Decay;
        public Quad Fresh;
        public Quad Covariance;
        public double Loading;
    }
}
