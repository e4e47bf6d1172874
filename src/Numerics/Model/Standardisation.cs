using System.Numerics.Tensors;

namespace SparseLme.Numerics.Model;

/// <summary>
/// The change to working units: a response of mean 0 and variance 1, and fixed columns that are
/// centred and orthogonal. The model is the same in any units, and in these no covariate's size or
/// offset costs digits.
/// </summary>
/// <param name="Centres">Each fixed column's mean, but 0 for the intercept.</param>
/// <param name="Mixing">
/// Row j gives working column j as a combination of the centred columns up to j.
/// </param>
[MemoryPackable]
internal sealed partial record Standardisation(
    double ResponseCentre,
    double ResponseScale,
    double[] Centres,
    double[][] Mixing
)
{
    // As in R's lm: a column is dropped when the earlier ones leave less than this share of its
    // length.
    private const double RankTolerance = 1e-7;

    /// <summary>
    /// For a formula without an intercept: each of its effects, as a combination of an intercept
    /// and the kept columns' effects.
    /// </summary>
    public double[][]? Recoding { get; init; }

    /// <summary>
    /// Whether the columns can make a constant, as a column for every level of a factor does.
    /// </summary>
    [MemoryPackIgnore]
    public bool HasIntercept => EffectCount == Centres.Length;

    /// <summary>How many fixed effects the outputs have.</summary>
    [MemoryPackIgnore]
    public int EffectCount => Recoding?.Length ?? Centres.Length;

    /// <summary>
    /// Learns the change by Gram–Schmidt, overwriting the columns. The intercept is not among them.
    /// </summary>
    /// <param name="kept">
    /// The columns that are neither constant nor combinations of earlier ones.
    /// </param>
    /// <param name="centres">
    /// If not, the origins stay where they are, and only the scales change.
    /// </param>
    public static Standardisation Learn(
        double[] response,
        IReadOnlyList<double[]> columns,
        out int[] kept,
        bool centres = true
    )
    {
        var means = new List<double> { 0 };
        var mixing = new List<double[]>([
            [1],
        ]);
        var indices = new List<int>();
        for (var index = 0; index < columns.Count; index++)
        {
            var column = columns[index];
            var (centre, spread) = Standardise(column, centres);
            if (spread <= 1e-14 * Math.Abs(centre))
            {
                continue;
            }

            var weights = new double[mixing.Count + 1];
            weights[^1] = 1 / spread;
            for (var earlier = 0; earlier < indices.Count; earlier++)
            {
                var overlap = Simd.Dot(column, columns[indices[earlier]]) / column.Length;
                Simd.AddScaled(column, -overlap, columns[indices[earlier]]);
                Simd.AddScaled(weights, -overlap, mixing[earlier + 1]);
            }

            var left = Standardise(column, centres).Spread;
            if (left > RankTolerance + 1e-15 * Math.Abs(centre) / spread)
            {
                Simd.SetScaled(weights, 1 / left, weights);
                means.Add(centre);
                mixing.Add(weights);
                indices.Add(index);
            }
        }

        kept = [.. indices];
        var (responseCentre, responseScale) = Standardise([.. response], centres);
        return new(responseCentre, responseScale, [.. means], [.. mixing]);
    }

    public double ResponseToWorking(double value) => (value - ResponseCentre) / ResponseScale;

    public double ResponseFromWorking(double value) => ResponseCentre + ResponseScale * value;

    /// <summary>Converts one row of X, intercept first, in place.</summary>
    public void RowToWorking(Span<double> row)
    {
        Simd.AddScaled(row, -1, Centres);
        for (var column = row.Length - 1; column > 0; column--)
        {
            row[column] = Simd.Dot(Mixing[column], row);
        }
    }

    /// <summary>
    /// A column of X after the intercept, as a combination of the working columns.
    /// </summary>
    public double[] InWorkingColumns(int column)
    {
        var weights = new double[Centres.Length];
        weights[column] = 1;
        for (var later = column; later > 0; later--)
        {
            weights[later] /= Mixing[later][later];
            Simd.AddScaled(weights, -weights[later], Mixing[later].AsSpan(0, later));
        }

        weights[0] = Centres[column];
        return weights;
    }

    /// <summary>ζ in the units of the data.</summary>
    public double[] FixedFromWorking(ReadOnlySpan<double> working)
    {
        var effects = Unmixed(working);
        effects[0] += ResponseCentre;
        return Recoded(effects);
    }

    /// <summary>A difference between two values of ζ, in the units of the data.</summary>
    public double[] ChangeFromWorking(ReadOnlySpan<double> working) => Recoded(Unmixed(working));

    /// <summary>
    /// How one effect in the units of the data changes with each of the working ζ, over some unit.
    /// </summary>
    public double[] InTermsOfWorking(int effect, double unit) =>
        Arrays.Of(Centres.Length, column =>
            ChangeFromWorking(Simd.Axis(Centres.Length, column))[effect] / unit
        );

    /// <summary>The first effect that a working column bears on, or −1.</summary>
    public int EffectOf(int column) =>
        Recoding is null ? column : Array.FindIndex(Recoding, weights => weights[column] != 0);

    private double[] Recoded(double[] effects) =>
        Recoding is null
            ? effects
            : Array.ConvertAll(Recoding, weights => Simd.Dot(weights, effects));

    private double[] Unmixed(ReadOnlySpan<double> working)
    {
        var effects = new double[working.Length];
        for (var column = 0; column < working.Length; column++)
        {
            Simd.AddScaled(effects, ResponseScale * working[column], Mixing[column]);
        }

        effects[0] -= Simd.Dot(Centres, effects);
        return effects;
    }

    private static (double Centre, double Spread) Standardise(double[] values, bool centres)
    {
        // Centring twice removes the rounding of the first mean; dividing by the largest keeps the
        // squares in range.
        var centre = 0.0;
        for (var pass = 0; centres && pass < 2; pass++)
        {
            var mean = values.Sum() / values.Length;
            TensorPrimitives.Subtract(values, mean, values);
            centre += mean;
        }

        var largest = Math.Abs(TensorPrimitives.MaxMagnitude<double>(values));
        if (largest == 0)
        {
            return (centre, 0);
        }

        Simd.SetScaled(values, 1 / largest, values);
        var spread = Math.Sqrt(Simd.Dot(values, values) / values.Length);
        Simd.SetScaled(values, 1 / spread, values);
        return (centre, largest * spread);
    }
}
