using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// A Kalman filter along a <see cref="StateSpaceModel"/>, given γ. Its state is the height at the
/// foot of the present ramp, that ramp's rise, and the form. The height starts at zero, since the
/// first height is one of the <see cref="StaticColumns"/>. It turns any column into independent
/// innovations, in time linear in the rows.
/// </summary>
internal sealed class KalmanFilter
{
    // Factors are multiplied, which is quicker than adding their logs, but only so many that the
    // product stays in range.
    private const int FactorsPerLog = 12;

    private Gain[] _gains = [];
    private TimeStep[] _timeSteps = [];
    private double[] _shocks = [];
    private double[] _innovations = [];

    public ReadOnlySpan<Gain> Gains => _gains.AsSpan(0, _timeSteps.Length);

    /// <summary>Finds the gains.</summary>
    [MethodImpl(Simd.Hot)]
    public void Prepare(
        StateSpaceModel stateSpace,
        ReadOnlySpan<bool> included,
        ReadOnlySpan<LaneRow> rows,
        PriorLanes prior
    )
    {
        var timeSteps = _timeSteps = stateSpace.TimeSteps;
        var gains = Simd.Scratch(ref _gains, timeSteps.Length);
        Fade(gains, prior.FadingRate);
        var height = Lanes.Zero;
        var heightRise = Lanes.Zero;
        var heightForm = Lanes.Zero;
        var rise = Lanes.Zero;
        var riseForm = Lanes.Zero;
        var form = prior.FadingVariance;

        var ramp = stateSpace.HasRamps ? -1 : 0;
        for (var at = 0; at < timeSteps.Length; at++)
        {
            var (row, (next, fraction), _) = timeSteps[at];
            ref var gain = ref gains[at];
            gain.Enters = next > ramp;
            if (gain.Enters)
            {
                var passed = 0;
                for (ramp++; ramp < next; ramp++)
                {
                    passed += included[ramp + 1] ? 1 : 0;
                }

                height += heightRise + heightRise + rise + prior.SlabVariance * passed;
                heightForm += riseForm;
                heightRise = riseForm = Lanes.Zero;
                rise = prior.SlabVariance * (included[next + 1] ? 1 : 0);
            }

            var decay = gain.Decay;
            heightForm *= decay;
            riseForm *= decay;
            form = prior.FadingVariance + decay * decay * (form - prior.FadingVariance);

            var loading = row == TimeStep.Centre ? 0.0 : 1.0;
            var weight = row == TimeStep.Centre ? prior.InterceptPrecision : rows[row].Weight;
            var withHeight = height + heightRise * fraction + heightForm * loading;
            var withRise = heightRise + rise * fraction + riseForm * loading;
            var withForm = heightForm + riseForm * fraction + form * loading;
            var growth = gain.Growth =
                Lanes.One
                + weight
                    * Vector512.MaxNative(
                        withHeight + withRise * fraction + withForm * loading,
                        Lanes.Zero
                    );
            var precision = gain.Precision = weight / growth;
            height -= withHeight * (gain.Height = withHeight * precision);
            heightRise -= withHeight * (gain.Rise = withRise * precision);
            heightForm -= withHeight * (gain.Form = withForm * precision);
            rise -= withRise * gain.Rise;
            riseForm -= withRise * gain.Form;
            form -= withForm * gain.Form;
        }
    }

    /// <summary>The log determinant of the rows' covariance against that of their errors.</summary>
    [MethodImpl(Simd.Hot)]
    public Lanes LogVolume()
    {
        var gains = Gains;
        var logVolume = Lanes.Zero;
        for (var at = 0; at < gains.Length; )
        {
            var volume = Lanes.One;
            for (var end = Math.Min(at + FactorsPerLog, gains.Length); at < end; at++)
            {
                volume *= gains[at].Growth;
            }

            logVolume += Vector512.Log(volume);
        }

        return logVolume;
    }

    /// <summary>
    /// Replaces values with their innovations. They lie time step by time step, so many for each.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Whiten(Span<Lanes> values, int width)
    {
        var gains = Gains;
        for (var column = 0; column < width; column++)
        {
            var height = Lanes.Zero;
            var rise = Lanes.Zero;
            var form = Lanes.Zero;
            for (var at = 0; at < gains.Length; at++)
            {
                ref readonly var gain = ref gains[at];
                ref readonly var timeStep = ref _timeSteps[at];
                var passed = rise * (gain.Enters ? 1 : 0);
                height += passed;
                rise -= passed;
                form *= gain.Decay;
                var innovation = values[at * width + column] -=
                    height
                    + rise * timeStep.Place.Fraction
                    + form * (timeStep.Row == TimeStep.Centre ? 0 : 1);
                height += gain.Height * innovation;
                rise += gain.Rise * innovation;
                form += gain.Form * innovation;
            }
        }
    }

    /// <summary>
    /// Draws the rises and the form in the first lane, by Durbin and Koopman's (2002) smoother: a
    /// draw from the prior, plus the posterior mean of what that draw leaves unexplained.
    /// </summary>
    /// <param name="values">
    /// On entry, the innovations of the targets. On return, the form at each time step.
    /// </param>
    /// <param name="rises">Empty if the model has no ramps.</param>
    [MethodImpl(Simd.Hot)]
    public void Draw(
        Span<double> values,
        Span<double> rises,
        ReadOnlySpan<bool> included,
        ReadOnlySpan<LaneRow> rows,
        PriorLanes prior,
        double sigma,
        ref RandomStream random
    )
    {
        var gains = Gains;
        var slabVariance = prior.SlabVariance.ToScalar();
        var slab = sigma * Math.Sqrt(slabVariance);
        for (var ramp = 0; ramp < rises.Length; ramp++)
        {
            rises[ramp] = slab * random.Normal() * (included[ramp + 1] ? 1 : 0);
        }

        // The state here is the drawn one less its filtered mean.
        var shocks = Simd.Scratch(ref _shocks, gains.Length);
        var innovations = Simd.Scratch(ref _innovations, gains.Length);
        var height = 0.0;
        var rise = rises.IsEmpty ? 0 : rises[0];
        var form = 0.0;
        for (int at = 0, ramp = 0; at < gains.Length; at++)
        {
            ref readonly var gain = ref gains[at];
            var (row, (next, fraction), _) = _timeSteps[at];
            for (; ramp < next; rise = rises[++ramp])
            {
                height += rise;
            }

            var decay = gain.Decay.ToScalar();
            shocks[at] = prior.FadingVariance.ToScalar() * (1 - decay * decay);
            var shock = shocks[at] > 0 ? sigma * Math.Sqrt(shocks[at]) * random.Normal() : 0;
            form = decay * form + shock;
            var weight =
                row == TimeStep.Centre
                    ? prior.InterceptPrecision.ToScalar()
                    : rows[row].Weight.ToScalar();
            var drawn =
                height
                + fraction * rise
                + (row == TimeStep.Centre ? 0 : form)
                + sigma * random.Normal() / Math.Sqrt(weight);
            height -= gain.Height.ToScalar() * drawn;
            rise -= gain.Rise.ToScalar() * drawn;
            form -= gain.Form.ToScalar() * drawn;
            innovations[at] = values[at] - drawn;
            values[at] = shock;
        }

        Smooth(values, rises, included, slabVariance);
        form = 0;
        for (var at = 0; at < gains.Length; at++)
        {
            values[at] = form = gains[at].Decay.ToScalar() * form + values[at];
        }
    }

    /// <summary>
    /// In a loop of its own, since a call would force the filter's state out of its registers.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Fade(Span<Gain> gains, Lanes rate)
    {
        var isShared = rate == Vector512.Create(rate.ToScalar());
        for (var at = 0; at < gains.Length; at++)
        {
            var gap = _timeSteps[at].Gap;
            gains[at].Decay =
                gap == 0 ? Lanes.One
                : isShared ? Vector512.Create(Math.Exp(rate.ToScalar() * -gap))
                : Vector512.Exp(rate * -gap);
        }
    }

    /// <summary>
    /// Adds to each rise and each shock of the form its posterior mean, given the innovations.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Smooth(
        Span<double> shocks,
        Span<double> rises,
        ReadOnlySpan<bool> included,
        double slabVariance
    )
    {
        var gains = Gains;
        var height = 0.0;
        var rise = 0.0;
        var form = 0.0;
        for (var at = gains.Length - 1; at >= 0; at--)
        {
            ref readonly var gain = ref gains[at];
            var (row, (ramp, fraction), _) = _timeSteps[at];
            var pull =
                _innovations[at] * gain.Precision.ToScalar()
                - (
                    gain.Height.ToScalar() * height
                    + gain.Rise.ToScalar() * rise
                    + gain.Form.ToScalar() * form
                );
            height += pull;
            rise += pull * fraction;
            form += row == TimeStep.Centre ? 0 : pull;
            shocks[at] += _shocks[at] * form;
            form *= gain.Decay.ToScalar();
            for (
                var before = at == 0 ? -1 : _timeSteps[at - 1].Place.Ramp;
                gain.Enters && ramp > before;
                ramp--
            )
            {
                rises[ramp] += slabVariance * rise * (included[ramp + 1] ? 1 : 0);
                rise = height;
            }
        }
    }

    internal struct Gain
    {
        public Lanes Height;
        public Lanes Rise;
        public Lanes Form;

        /// <summary>Of the innovation.</summary>
        public Lanes Precision;

        /// <summary>The variance of the innovation over that of the error.</summary>
        public Lanes Growth;

        /// <summary>The share of the form that is left from the time step before.</summary>
        public Lanes Decay;

        /// <summary>Whether the time step is the first on its ramp.</summary>
        public bool Enters;
    }
}
