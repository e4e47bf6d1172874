using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>The filters of <see cref="RampSolver"/>, in every lane at once.</summary>
internal sealed class RampLanes
{
    private Ramp[] _ramps = [];

    /// <returns>t′V⁻¹t.</returns>
    [MethodImpl(Simd.Hot)]
    public Lanes Integrate(
        IndividualDesign design,
        ReadOnlySpan<Lanes> weights,
        ReadOnlySpan<Lanes> targets,
        ref LaneModel model,
        RandomStream random
    )
    {
        var ramps = Simd.Scratch(ref _ramps, design.Live.Length);
        foreach (ref var ramp in ramps)
        {
            ramp.Clear();
        }

        var places = design.Places.AsSpan(0, weights.Length);
        var squares = Lanes.Zero;
        ramps[design.Centre.Ramp].Add(model.InterceptPrecision, design.Centre.Fraction, Lanes.Zero);
        for (var row = 0; row < places.Length; row++)
        {
            ramps[places[row].Ramp].Add(weights[row], places[row].Fraction, targets[row]);
            squares += weights[row] * targets[row] * targets[row];
        }

        var slabPrecision = Lanes.One / model.SlabVariance;
        if (model.IsTransported)
        {
            LookAhead(ramps, Lanes.One / model.MeanVariance);
        }

        var precision = Lanes.Zero;
        var product = Lanes.Zero;
        for (var index = 0; index < ramps.Length; index++)
        {
            ref var ramp = ref ramps[index];
            var volume = Lanes.One;
            var included = Vector512.Create(model.Has(index + 1) ? -1L : 0).AsDouble();
            if (model.IsTransported)
            {
                // The column's pivot and gap, each times the height's precision, so that one
                // division serves.
                var height = precision + ramp.FootPrecision;
                var scaledPivot = Vector512.MaxNative(
                    (ramp.Pivot + slabPrecision) * height - ramp.Cross * ramp.Cross,
                    slabPrecision * height
                );
                var scaledGap = ramp.Gap * height - ramp.Cross * (product + ramp.FootProduct);
                var reciprocal = Lanes.One / (scaledPivot * height);
                var root = scaledPivot * Vector512.Sqrt(model.SlabVariance * reciprocal);
                included = model.Decide(
                    index + 1,
                    root,
                    scaledGap * scaledGap * reciprocal,
                    random,
                    out volume
                );
            }

            precision += ramp.Weight;
            product += ramp.Target;
            var cross = ramp.WeightRise - precision;
            var rest = ramp.TargetRise - product;
            var pivot =
                precision
                - ramp.WeightRise
                - ramp.WeightRise
                + ramp.WeightRiseSquare
                + slabPrecision;
            var perPivot = included & (Lanes.One / pivot);
            precision -= cross * cross * perPivot;
            product -= cross * rest * perPivot;
            squares -= rest * rest * perPivot;
            model.Multiply(
                Vector512.ConditionalSelect(included, volume * pivot * model.SlabVariance, volume)
            );
        }

        model.Multiply(precision);
        return squares - product * product / precision;
    }

    [MethodImpl(Simd.Hot)]
    private static void LookAhead(Span<Ramp> ramps, Lanes priorPrecision)
    {
        var precision = Lanes.Zero;
        var product = Lanes.Zero;
        for (var index = ramps.Length - 1; index >= 0; index--)
        {
            ref var ramp = ref ramps[index];
            ramp.Pivot = precision + ramp.WeightRiseSquare;
            ramp.Cross = precision + ramp.WeightRise;
            ramp.Gap = product + ramp.TargetRise;
            ramp.FootPrecision = precision + ramp.Weight;
            ramp.FootProduct = product + ramp.Target;
            var share = ramp.Cross / (ramp.Pivot + priorPrecision);
            precision = ramp.FootPrecision - share * ramp.Cross;
            product = ramp.FootProduct - share * ramp.Gap;
        }
    }

    /// <summary>As in <see cref="RampSolver"/>, but its pivot leaves out the prior.</summary>
    private struct Ramp
    {
        public Lanes Weight;
        public Lanes WeightRise;
        public Lanes WeightRiseSquare;
        public Lanes Target;
        public Lanes TargetRise;
        public Lanes FootPrecision;
        public Lanes Cross;
        public Lanes Pivot;
        public Lanes FootProduct;
        public Lanes Gap;

        [MethodImpl(Simd.Inline)]
        public void Clear()
        {
            Weight = default;
            WeightRise = default;
            WeightRiseSquare = default;
            Target = default;
            TargetRise = default;
        }

        [MethodImpl(Simd.Inline)]
        public void Add(Lanes weight, double fraction, Lanes target)
        {
            var rise = weight * fraction;
            Weight += weight;
            WeightRise += rise;
            WeightRiseSquare += rise * fraction;
            Target += weight * target;
            TargetRise += rise * target;
        }
    }
}
