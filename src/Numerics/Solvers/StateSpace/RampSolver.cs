using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// The <see cref="KalmanFilter"/> of ramps alone, in information form, which takes a step for each
/// ramp and not for each row. The height at each knot is the height at the one before plus that
/// ramp's β. The prior of the intercept is one more row: a zero at the centre, with weight 1/ψ.
/// </summary>
/// <remarks>
/// What some rows say of a height is a precision and its product with their mean. Taking out a β
/// whose own precision is the pivot lowers these by cross²/pivot and cross·gap/pivot, and explains
/// gap²/pivot of the squares.
/// </remarks>
internal sealed class RampSolver
{
    private Ramp[] _ramps = [];
    private double[] _heights = [];
    private double[] _products = [];
    private int _count;
    private bool _isMirrored;
    private double _slabPrecision;
    private double _squares;
    private double _firstPrecision;
    private double _firstProduct;

    private Span<Ramp> Ramps => _ramps.AsSpan(0, _count);

    /// <param name="isMirrored">
    /// Whether the ramps run from the last knot to the first, for a scan in that direction.
    /// </param>
    [MethodImpl(Simd.Hot)]
    public void Load(
        IndividualDesign design,
        ReadOnlySpan<SampledRow> rows,
        CoefficientPrior prior,
        bool isMirrored = false
    )
    {
        _count = design.Live.Length;
        _isMirrored = isMirrored;
        _slabPrecision = 1 / prior.Population.SlabVariance;
        _squares = 0;
        Simd.Zeros(ref _ramps, _count);
        Add(design.Centre, 1 / prior.Covariance.InterceptVariance, 0);
        var places = design.Places.AsSpan(0, rows.Length);
        for (var row = 0; row < rows.Length; row++)
        {
            Add(places[row], rows[row].Weight, rows[row].Target);
        }
    }

    /// <summary>Filters downwards, taking out each selected β in turn.</summary>
    /// <returns>t′V⁻¹t.</returns>
    [MethodImpl(Simd.Hot)]
    public double Factor(ReadOnlySpan<double> selection)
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
            var perPivot = (selection[Mirror(index) + 1] != 0 ? 1 : 0) / pivot;
            ramp.Above = new(
                precision + ramp.Weight,
                product + ramp.Target,
                pivot,
                cross,
                gap,
                perPivot
            );
            precision += ramp.Weight - cross * cross * perPivot;
            product += ramp.Target - cross * gap * perPivot;
            explained += gap * gap * perPivot;
        }

        _firstPrecision = precision;
        _firstProduct = product;
        return Math.Max(_squares - explained - product * product / precision, 0);
    }

    /// <summary>
    /// Moves γ in one pass upwards that meets the filter from above, as in Gerlach, Carter and Kohn
    /// (2000).
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Scan(Span<double> selection, ref InclusionOdds odds, RandomStream random)
    {
        Factor(selection);
        var ramps = Ramps;
        var precision = 0.0;
        var product = 0.0;
        for (var index = 0; index < ramps.Length; index++)
        {
            ref var ramp = ref ramps[index];
            ref readonly var above = ref ramp.Above;
            ref var selected = ref selection[Mirror(index) + 1];

            // Its β given the rows on both sides.
            var perHeight = 1 / (precision + above.Precision);
            var pivot = double.MaxNative(
                above.Pivot - above.Cross * above.Cross * perHeight,
                _slabPrecision
            );
            var gap = above.Gap - above.Cross * (product + above.Product) * perHeight;

            // The same given the rows below its top, to carry them on.
            precision += ramp.Weight;
            product += ramp.Target;
            var cross = ramp.WeightRise - precision;
            var rest = ramp.TargetRise - product;
            var perPivot =
                1 / (precision - 2 * ramp.WeightRise + ramp.WeightRiseSquare + _slabPrecision);

            selected = odds.Decide(selected != 0, pivot, gap * gap / pivot, random) ? 1 : 0;
            perPivot *= selected;
            precision -= cross * cross * perPivot;
            product -= cross * rest * perPivot;
        }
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
        var row = rows.Length - 1;
        for (var index = _count - 1; index >= 0; index--)
        {
            Simd.SetScaled(rise, 1, foot);

            // Rows are sorted by their place.
            for (; row >= 0 && places[row].Ramp == index; row--)
            {
                var values = design.FixedRow(row);
                total.Add(weight * rows[row].Weight, values, rows[row].Target);
                Simd.AddScaled(foot, rows[row].Weight, values);
                Simd.AddScaled(rise, rows[row].Weight * places[row].Fraction, values);
            }

            ref readonly var above = ref _ramps[index].Above;
            if (above.PerPivot > 0)
            {
                total.Add(-weight * above.PerPivot, rise[..(total.Size - 1)], above.Gap);
                Simd.AddScaled(foot, -above.Cross * above.PerPivot, rise);
            }
        }

        total.Add(-weight / _firstPrecision, foot[..(total.Size - 1)], _firstProduct);
    }

    /// <summary>The first height, and then each β given the height at its foot.</summary>
    [MethodImpl(Simd.Hot)]
    public void Draw(
        IndividualDesign design,
        double sigma,
        Span<double> coefficients,
        Span<SampledRow> rows,
        RandomStream random
    )
    {
        var ramps = Ramps;
        var heights = Simd.Scratch(ref _heights, ramps.Length);
        var rises = coefficients.Slice(1, ramps.Length);
        var height =
            _firstProduct / _firstPrecision + random.Normal(sigma) / Math.Sqrt(_firstPrecision);
        for (var index = 0; index < ramps.Length; index++)
        {
            ref readonly var above = ref ramps[index].Above;
            var rise =
                (above.Gap - above.Cross * height) * above.PerPivot
                + random.Normal(sigma) * Math.Sqrt(above.PerPivot);
            heights[index] = height;
            rises[index] = rise;
            height += rise;
        }

        coefficients[0] =
            heights[design.Centre.Ramp] + design.Centre.Fraction * rises[design.Centre.Ramp];
        var places = design.Places.AsSpan(0, rows.Length);
        for (var row = 0; row < rows.Length; row++)
        {
            var (ramp, fraction) = places[row];
            rows[row].Error = rows[row].Residual - heights[ramp] - fraction * rises[ramp];
        }
    }

    [MethodImpl(Simd.Inline)]
    private int Mirror(int ramp) => _isMirrored ? _count - 1 - ramp : ramp;

    [MethodImpl(Simd.Inline)]
    private void Add(RampPlace place, double weight, double target)
    {
        ref var ramp = ref _ramps[Mirror(place.Ramp)];
        var fraction = _isMirrored ? 1 - place.Fraction : place.Fraction;
        var rise = weight * fraction;
        ramp.Weight += weight;
        ramp.WeightRise += rise;
        ramp.WeightRiseSquare += rise * fraction;
        ramp.Target += weight * target;
        ramp.TargetRise += rise * target;
        _squares += weight * target * target;
    }

    /// <summary>
    /// Sums over a ramp's rows of W, Wφ, Wφ², Wt and Wφt, where φ is how far up the ramp a row
    /// lies.
    /// </summary>
    private struct Ramp
    {
        public double Weight;
        public double WeightRise;
        public double WeightRiseSquare;
        public double Target;
        public double TargetRise;
        public Evidence Above;
    }

    /// <summary>
    /// What the rows from a ramp upwards say of the height at its foot, and of its β.
    /// </summary>
    /// <param name="PerPivot">1/Pivot if the ramp is selected, and otherwise 0.</param>
    private readonly record struct Evidence(
        double Precision,
        double Product,
        double Pivot,
        double Cross,
        double Gap,
        double PerPivot
    );
}
