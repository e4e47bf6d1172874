using System.Runtime.InteropServices;
using SparseLme.Numerics.Basics;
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
internal sealed class KalmanFilter
{
    private const int Height = 0;
    private const int Rise = 1;

    // Factors are multiplied, which is quicker than adding their logs, but only so many that the
    // product stays in range.
    private const int FactorsPerLog = 12;

    private StateSpaceModel _model = null!;
    private TimeStep[] _steps = [];
    private int _states;
    private int _firstTerm;
    private Innovation[] _innovations = [];

    // For each time step in turn, one for each state.
    private StateStep[] _stateSteps = [];
    private double[] _loadings = [];

    private double[] _rampVariances = [];
    private Lanes[] _scratch = [];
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
        var states = _states;
        var covariance = Simd.Zeros(ref _scratch, states * states);
        for (var at = 0; at < _steps.Length; at++)
        {
            var own = _stateSteps.AsSpan(at * states, states);
            var loadings = _loadings.AsSpan(at * states, states);
            if (_steps[at].EntersRamp)
            {
                PassRise(covariance, states);
            }

            var variance = Lanes.Zero;
            for (var state = 0; state < own.Length; state++)
            {
                var row = covariance.Slice(state * states, states);
                var withRow = own[state].Fresh * loadings[state];
                for (var other = 0; other < own.Length; other++)
                {
                    row[other] *= own[state].Decay * own[other].Decay;
                    withRow += row[other] * loadings[other];
                }

                row[state] += own[state].Fresh;
                own[state].Covariance = withRow;
                variance += withRow * loadings[state];
            }

            var weight =
                _steps[at].Row == TimeStep.Centre
                    ? prior.InterceptPrecision
                    : weights[_steps[at].Row];
            var growth = Lanes.One + weight * Vector512.MaxNative(variance, Lanes.Zero);
            var precision = weight / growth;
            _innovations[at] = new(precision, growth);
            Observe(covariance, own, precision);
        }
    }

    /// <summary>The log determinant of the rows' covariance against that of their errors.</summary>
    [MethodImpl(Simd.Hot)]
    public Lanes LogVolume()
    {
        var logVolume = Lanes.Zero;
        for (var at = 0; _states > 0 && at < _steps.Length; )
        {
            var volume = Lanes.One;
            for (var end = Math.Min(at + FactorsPerLog, _steps.Length); at < end; at++)
            {
                volume *= _innovations[at].Growth;
            }

            logVolume += Simd.Log(volume);
        }

        return logVolume;
    }

    /// <summary>
    /// Replaces values with their innovations. They lie time step by time step, so many for each.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Whiten(Span<Lanes> values, int width)
    {
        var states = _states;
        var allMeans = Simd.Zeros(ref _scratch, width * states);
        for (var at = 0; states > 0 && at < _steps.Length; at++)
        {
            var own = _stateSteps.AsSpan(at * states, states);
            var loadings = _loadings.AsSpan(at * states, states);
            for (var column = 0; column < width; column++)
            {
                var means = allMeans.Slice(column * states, states);
                if (_steps[at].EntersRamp)
                {
                    means[Height] += means[Rise];
                }

                var innovation = values[at * width + column];
                for (var state = 0; state < own.Length; state++)
                {
                    means[state] *= own[state].Decay;
                    innovation -= means[state] * loadings[state];
                }

                values[at * width + column] = innovation;
                innovation *= _innovations[at].Precision;
                for (var state = 0; state < own.Length; state++)
                {
                    means[state] += own[state].Covariance * innovation;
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
        ref RandomStream random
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
                rises[ramp] = random.Normal(sigma * Math.Sqrt(_rampVariances[ramp]));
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
                innovation += drawn[state] * _loadings[at * _states + state];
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
    private static void PassRise(Span<Lanes> covariance, int states)
    {
        covariance[Height] += covariance[Rise];
        for (var state = 1; state < states; state++)
        {
            covariance[state] += covariance[Rise * states + state];
            covariance[state * states] = covariance[state];
        }

        covariance[Height] += covariance[Rise];
    }

    [MethodImpl(Simd.Hot)]
    private static void Observe(
        Span<Lanes> covariance,
        ReadOnlySpan<StateStep> own,
        Lanes precision
    )
    {
        for (var state = 0; state < own.Length; state++)
        {
            var gain = own[state].Covariance * precision;
            for (var other = 0; other <= state; other++)
            {
                covariance[state * own.Length + other] -= gain * own[other].Covariance;
                covariance[other * own.Length + state] = covariance[state * own.Length + other];
            }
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
                pulls[state] += pull * _loadings[at * _states + state];
            }

            for (var state = _firstTerm; step.Node >= 0 && state < _states; state++)
            {
                unselected[_model.IndexOf(state - _firstTerm, step.Node)] +=
                    own[state].Fresh[0] * pulls[state];
                pulls[state] *= own[state].Decay[0];
            }

            for (var ramp = step.LastRamp; ramp >= step.FirstRamp; ramp--)
            {
                rises[ramp] += _rampVariances[ramp] * pulls[Rise];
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
        Simd.Scratch(ref _loadings, _steps.Length * _states);
        Simd.Scratch(ref _rampVariances, selection.Length);
        for (var at = 0; model.HasRamps && at < _steps.Length; at++)
        {
            // The ramps that are passed add their whole rises to the height.
            var passed = 0;
            var entered = 0;
            for (var ramp = _steps[at].FirstRamp; ramp <= _steps[at].LastRamp; ramp++)
            {
                passed += entered;
                entered = selection[ramp + 1] != 0 ? 1 : 0;
                _rampVariances[ramp] = prior.SlabVariance[0] * entered;
            }

            Set(at, Height, 1, Lanes.One, prior.SlabVariance * passed);
            Set(
                at,
                Rise,
                _steps[at].Fraction,
                _steps[at].EntersRamp ? Lanes.Zero : Lanes.One,
                prior.SlabVariance * entered
            );
        }

        for (var term = 0; term < model.Terms.Length; term++)
        {
            LoadTerm(term, prior.StateVariances[term], prior.StateLengths[term]);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void LoadTerm(int term, Lanes variances, Lanes lengths)
    {
        var law = _model.Terms[term].Law;
        var isShared = lengths == Vector512.Create(lengths[0]);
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
                Vector512.Create(transition.Decay),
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

        static Span<double> Each(ref Lanes lanes) =>
            MemoryMarshal.Cast<Lanes, double>(new Span<Lanes>(ref lanes));
    }

    [MethodImpl(Simd.Inline)]
    private void Set(int at, int state, double loading, Lanes decay, Lanes fresh)
    {
        _loadings[at * _states + state] = loading;
        ref var own = ref _stateSteps[at * _states + state];
        own.Decay = decay;
        own.Fresh = fresh;
    }

    /// <param name="Precision">1/F.</param>
    /// <param name="Growth">WF, the variance of the innovation over that of the error.</param>
    internal readonly record struct Innovation(Lanes Precision, Lanes Growth)
    {
        /// <summary>W, in the first lane.</summary>
        public double Weight => Precision[0] * Growth[0];
    }

    /// <summary>One state's entries of T, of Q and of Pz.</summary>
    private struct StateStep
    {
        public Lanes Decay;
        public Lanes Fresh;
        public Lanes Covariance;
    }
}
