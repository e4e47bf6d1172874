using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>An individual's side of a <see cref="InterweavingRound"/>.</summary>
internal sealed class InterweavingKernel
{
    private readonly RampLanes _ramps = new();
    private readonly DenseLanes _dense = new();
    private readonly KalmanLanes _kalman = new();
    private LaneRow[] _rows = [];

    /// <summary>
    /// The log density of the rows and of all that was transported, up to a term that every lane
    /// shares.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public Lanes LogLikelihood(
        IndividualDesign design,
        SamplerState state,
        CandidateLanes lanes,
        bool transportsSelection,
        ref RandomStream random
    )
    {
        var meanScaleChange = Dot(design.ScaleColumns, lanes.ScaleChanges);
        var resisted = meanScaleChange * design.ScaleResistance(lanes.Current);
        var logPrecision = lanes.Variance.Transport(-2 * Math.Log(state.Sigma)) + resisted * 2;
        var precision = Vector512.Exp(logPrecision);
        var sigma = Lanes.One / Vector512.Sqrt(precision);
        var total =
            lanes.Variance.LogDensity(logPrecision, precision)
            + design.RowCount * (logPrecision * 0.5 + lanes.HalfLogInflation - meanScaleChange);
        var departure = state.Sigma - lanes.Current.SigmaCentre;
        var departures = sigma - lanes.SigmaCentre;
        var resistedGrowth = lanes.MovesScale ? Vector512.Exp(resisted) : Lanes.One;
        var rows = Simd.Scratch(ref _rows, design.RowCount);
        var squares = Lanes.Zero;

        // γ can be transported only with the slopes and the form held.
        var held = transportsSelection ? design.StateSpace : null;
        var interceptMean = held is null ? 0 : lanes.CurrentPrior.InterceptMean(state.Unselected);
        for (var at = 0; at < rows.Length; at++)
        {
            ref var row = ref state.Rows[at];
            var rho = Vector512.Create(row.Precision);
            var halfNormal = Vector512.Create(row.HalfNormal);
            if (lanes.Precision is { } law)
            {
                var logRho = law.Transport(Math.Log(row.Precision));
                var transported = Vector512.Exp(logRho);
                halfNormal *= Vector512.Sqrt(rho / transported);
                rho = transported;
                total += law.LogDensity(logRho, rho) + logRho * 0.5;
            }
            else if (lanes.Symmetric is not null)
            {
                var root = Math.Sqrt(row.Precision);
                halfNormal =
                    HalfNormalTilt.Transport(
                        row.HalfNormal * root,
                        lanes.Tilt * row.SmoothedResidual,
                        out var logDensity
                    ) / root;
                total += logDensity;
            }

            var rowScale = Vector512.Create(row.Scale);
            var weight = lanes.Inflation * rho * (1 / (row.Scale * row.Scale));
            if (lanes.MovesScale)
            {
                var logGrowth = InputChange(design, at, lanes.InputChanges);
                var growth = Vector512.Exp(logGrowth);
                var perGrowth = Lanes.One / growth;
                rowScale *= growth;
                weight *= perGrowth * perGrowth;
                if (lanes.IsSkewed)
                {
                    // δds is held, so d/σ shrinks. Its half-normal density and the Jacobian follow.
                    var shrink = resistedGrowth * perGrowth;
                    var halfSquare = row.Precision * row.HalfNormal * row.HalfNormal / 2;
                    total += resisted - logGrowth + (Lanes.One - shrink * shrink) * halfSquare;
                    halfNormal *= shrink;
                }
            }

            var residual = held is null
                ? row.Residual
                : row.Residual - held.PartOf(at, state.Unselected) - interceptMean;
            var target =
                Vector512.Create(residual)
                - Dot(design.FixedRow(at), lanes.FixedChanges)
                - sigma * rowScale * (lanes.Loading * halfNormal - lanes.Offset);
            if (lanes.SigmaSlopes.Length > 0)
            {
                target += Vector512.Create(departure * design.Lean(at, lanes.Current));
                target -= departures * Dot(design.LeanRow(at), lanes.SigmaSlopes);
            }

            rows[at] = new(weight, target);
            squares += weight * target * target;
        }

        if (!transportsSelection && design.StateSpace is { } stateSpace)
        {
            state.IsUnselectedStale = true;
            var (logVolume, left) = _kalman.Integrate(design, stateSpace, state, rows, lanes.Prior);
            return total - (logVolume + left * precision) * 0.5;
        }

        var model = new LaneModel(lanes, state, precision * 0.5);
        if (transportsSelection && design.Live.Length > 0)
        {
            total += model.TransportRate(ref random);
        }

        if (design.Places is null)
        {
            _dense.Integrate(design, rows, ref model, ref random);
        }
        else
        {
            _ramps.Integrate(design, rows, ref model, ref random);
        }

        return total + model.LogFactor() - (squares - model.Explained) * precision * 0.5;
    }

    /// <summary>Over as many values as there are weights.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Dot(ReadOnlySpan<double> values, ReadOnlySpan<Lanes> weights)
    {
        var total = Lanes.Zero;
        for (var at = 0; at < weights.Length; at++)
        {
            total += weights[at] * values[at];
        }

        return total;
    }

    /// <summary>The change in a row's log s.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes InputChange(IndividualDesign design, int row, ReadOnlySpan<Lanes> changes)
    {
        var ofFixed = Math.Min(design.FixedRow(row).Length, changes.Length);
        return Dot(design.FixedRow(row), changes[..ofFixed])
            + Dot(design.OwnScaleRow(row), changes[ofFixed..]);
    }
}
