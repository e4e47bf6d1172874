using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// The regression on ramps, in time linear in their number. The height at each knot is the height
/// at the one before plus that ramp's β, so the heights are a random walk, and a Kalman filter in
/// information form replaces the matrices. The prior of the intercept is one more row: a zero at
/// the centre, with weight 1/ψ.
/// </summary>
internal sealed class RampSolver : ISelectingSolver
{
    private Ramp[] _ramps = [];
    private double[] _heights = [];
    private double[] _products = [];
    private int _count;
    private RampPlace _centre;
    private double _slabPrecision;
    private double _centreWeight;
    private double _firstPrecision;
    private double _firstProduct;

    private Span<Ramp> Ramps => _ramps.AsSpan(0, _count);

    [MethodImpl(Simd.Hot)]
    public void Load(
        IndividualDesign design,
        ReadOnlySpan<SampledRow> rows,
        Population population,
        ReadOnlySpan<bool> onlyThese
    )
    {
        _count = design.Live.Length;
        _centre = design.Centre;
        _slabPrecision = 1 / population.SlabVariance;
        _centreWeight = 1 / population.InterceptVariance;
        var ramps = Simd.Zeros(ref _ramps, _count);
        var places = design.Places.AsSpan(0, rows.Length);
        ramps[_centre.Ramp].Add(_centreWeight, _centre.Fraction, 0);
        for (var row = 0; row < rows.Length; row++)
        {
            ramps[places[row].Ramp].Add(rows[row].Weight, places[row].Fraction, rows[row].Target);
        }
    }

    /// <summary>
    /// One pass upwards that meets the filter from above, as in Gerlach, Carter and Kohn (2000).
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double UpdateInclusion(
        Span<bool> included,
        ref InclusionOdds odds,
        ref RandomStream random
    )
    {
        Factor(included);
        var ramps = Ramps;
        var precision = 0.0;
        var product = 0.0;
        var explained = 0.0;
        for (var index = 0; index < ramps.Length; index++)
        {
            ref var ramp = ref ramps[index];
            var perHeight = 1 / (precision + ramp.FootPrecision);
            var pivot = Math.Max(ramp.Pivot - ramp.Cross * ramp.Cross * perHeight, _slabPrecision);
            var gap = ramp.Gap - ramp.Cross * (product + ramp.FootProduct) * perHeight;

            precision = precision + ramp.Weight;
            product = product + ramp.Target;
            var cross = ramp.WeightRise - precision;
            var rest = ramp.TargetRise - product;
            var perPivot =
                1 / (precision - 2 * ramp.WeightRise + ramp.WeightRiseSquare + _slabPrecision);
            var isIncluded = included[index + 1] = odds.Decide(
                included[index + 1],
                pivot,
                gap * gap / pivot,
                ref random
            );
            perPivot *= isIncluded ? 1 : 0;
            precision = precision - cross * cross * perPivot;
            product = product - cross * rest * perPivot;
            explained += rest * rest * perPivot;
        }

        return explained + product * product / precision;
    }

    [MethodImpl(Simd.Hot)]
    public void UpdateInclusionBackwards(
        Span<bool> included,
        ref InclusionOdds odds,
        ref RandomStream random
    )
    {
        var ramps = Ramps;
        var precision = 0.0;
        var product = 0.0;
        for (var index = 0; index < ramps.Length; index++)
        {
            // Until the next Factor, these hold what the rows below say of the foot.
            ref var ramp = ref ramps[index];
            ramp.FootPrecision = precision;
            ramp.FootProduct = product;
            precision += ramp.Weight;
            product += ramp.Target;
            var cross = ramp.WeightRise - precision;
            var perPivot =
                (included[index + 1] ? 1 : 0)
                / (precision - 2 * ramp.WeightRise + ramp.WeightRiseSquare + _slabPrecision);
            product -= cross * (ramp.TargetRise - product) * perPivot;
            precision -= cross * cross * perPivot;
        }

        precision = product = 0;
        for (var index = ramps.Length - 1; index >= 0; index--)
        {
            ref var ramp = ref ramps[index];
            var pivot = precision + ramp.WeightRiseSquare + _slabPrecision;
            var cross = precision + ramp.WeightRise;
            var gap = product + ramp.TargetRise;
            precision += ramp.Weight;
            product += ramp.Target;
            var perHeight = 1 / (precision + ramp.FootPrecision);
            var ownPivot = Math.Max(pivot - cross * cross * perHeight, _slabPrecision);
            var ownGap = gap - cross * (product + ramp.FootProduct) * perHeight;
            included[index + 1] = odds.Decide(
                included[index + 1],
                ownPivot,
                ownGap * ownGap / ownPivot,
                ref random
            );
            var perPivot = (included[index + 1] ? 1 : 0) / pivot;
            precision -= cross * cross * perPivot;
            product -= cross * gap * perPivot;
        }
    }

    /// <summary>Filters downwards, taking out each included β in turn.</summary>
    [MethodImpl(Simd.Hot)]
    public double Factor(ReadOnlySpan<bool> included)
    {
        var ramps = Ramps;
        var precision = 0.0;
        var product = 0.0;
        var explained = 0.0;
        for (var index = ramps.Length - 1; index >= 0; index--)
        {
            ref var ramp = ref ramps[index];
            var pivot = precision + (ramp.WeightRiseSquare + _slabPrecision);
            var cross = precision + ramp.WeightRise;
            var gap = product + ramp.TargetRise;
            var perPivot = (included[index + 1] ? 1 : 0) / pivot;
            ramp.Pivot = pivot;
            ramp.Cross = cross;
            ramp.Gap = gap;
            ramp.PerPivot = perPivot;
            precision = (ramp.FootPrecision = precision + ramp.Weight) - cross * cross * perPivot;
            product = (ramp.FootProduct = product + ramp.Target) - cross * gap * perPivot;
            explained += gap * gap * perPivot;
        }

        _firstPrecision = precision;
        _firstProduct = product;
        return explained + product * product / precision;
    }

    /// <summary>Runs the same filter on every column of X at once.</summary>
    [MethodImpl(Simd.Hot)]
    public void AddRegression(
        IndividualDesign design,
        ReadOnlySpan<SampledRow> rows,
        double weight,
        CrossProducts total
    )
    {
        var products = Simd.Zeros(ref _products, 2 * total.Stride);
        var foot = products[..total.Stride];
        var rise = products[total.Stride..];
        var places = design.Places.AsSpan(0, rows.Length);
        var ramps = Ramps;
        var row = rows.Length - 1;
        for (var index = ramps.Length - 1; index >= 0; index--)
        {
            ref var ramp = ref ramps[index];
            Simd.SetScaled(rise, 1, foot);

            // Rows are sorted by their place.
            for (; row >= 0 && places[row].Ramp == index; row--)
            {
                var values = design.FixedRow(row);
                total.Add(weight * rows[row].Weight, values, rows[row].Target);
                Simd.AddScaled(foot, rows[row].Weight, values);
                Simd.AddScaled(rise, rows[row].Weight * places[row].Fraction, values);
            }

            if (ramp.PerPivot > 0)
            {
                total.Add(-weight * ramp.PerPivot, rise[..(total.Size - 1)], ramp.Gap);
                Simd.AddScaled(foot, -ramp.Cross * ramp.PerPivot, rise);
            }
        }

        total.Add(-weight / _firstPrecision, foot[..(total.Size - 1)], _firstProduct);
    }

    [MethodImpl(Simd.Hot)]
    public void Draw(
        IndividualDesign design,
        double sigma,
        Span<double> coefficients,
        Span<SampledRow> rows,
        ref RandomStream random
    )
    {
        var ramps = Ramps;
        var heights = Simd.Scratch(ref _heights, ramps.Length);
        var rises = coefficients.Slice(1, ramps.Length);
        var height =
            _firstProduct / _firstPrecision + sigma * random.Normal() / Math.Sqrt(_firstPrecision);
        for (var index = 0; index < ramps.Length; index++)
        {
            ref var ramp = ref ramps[index];
            heights[index] = height;
            height += rises[index] =
                (ramp.Gap - ramp.Cross * height) * ramp.PerPivot
                + sigma * Math.Sqrt(ramp.PerPivot) * random.Normal();
        }

        coefficients[0] = heights[_centre.Ramp] + _centre.Fraction * rises[_centre.Ramp];
        var places = design.Places.AsSpan(0, rows.Length);
        for (var row = 0; row < rows.Length; row++)
        {
            rows[row].Error =
                rows[row].Residual
                - heights[places[row].Ramp]
                - places[row].Fraction * rises[places[row].Ramp];
        }
    }

    private struct Ramp
    {
        // Sums over the ramp's rows of W, Wφ, Wφ², Wt and Wφt, where φ is how far up the ramp a row
        // lies.
        public double Weight;
        public double WeightRise;
        public double WeightRiseSquare;
        public double Target;
        public double TargetRise;

        // What the rows from here upwards say of the height at the ramp's foot and of its β: a 2 ×
        // 2 precision and its products.
        public double FootPrecision;
        public double Cross;
        public double Pivot;
        public double FootProduct;
        public double Gap;

        // 1/Pivot if the ramp is included, else 0.
        public double PerPivot;

        public void Add(double weight, double fraction, double target)
        {
            var rise = weight * fraction;
            Weight = Weight + weight;
            WeightRise = WeightRise + rise;
            WeightRiseSquare = WeightRiseSquare + rise * fraction;
            Target = Target + weight * target;
            TargetRise = TargetRise + rise * target;
        }
    }
}
