using System.Numerics.Tensors;
using SparseLme.Numerics.Basics;

namespace SparseLme.Numerics.Model;

/// <summary>
/// The change to working units: a response of mean 0 and variance 1, and fixed columns that are centred and orthogonal.
/// The model is the same in any units, and in these no covariate's size or offset costs digits.
/// </summary>
/// <param name="Centres">Each fixed column's mean, but 0 for the intercept.</param>
/// <param name="Mixing">Row j gives working column j as a combination of the centred columns up to j.</param>
[MemoryPackable]
internal sealed partial record Standardisation(double ResponseCentre, double ResponseScale, double[] Centres, double[][] Mixing)
{
    // As in R's lm: a column is dropped when the earlier ones leave less than this share of its length.
    private const double RankTolerance = 1e-7;

    /// <summary>Learns the change by Gram–Schmidt, overwriting the columns. The intercept is not among them.</summary>
    /// <param name="kept">The columns that are neither constant nor combinations of earlier ones.</param>
    public static Standardisation Learn(double[] response, IReadOnlyList<double[]> columns, out int[] kept)
    {
        var (centres, mixing, indices) = (
            new List<double> { 0 },
            new List<double[]>([
                [1],
            ]),
            new List<int>()
        );
        for (var index = 0; index < columns.Count; index++)
        {
            var column = columns[index];
            var (centre, spread) = Standardise(column);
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

            var left = Standardise(column).Spread;
            if (left > RankTolerance + 1e-15 * Math.Abs(centre) / spread)
            {
                Simd.SetScaled(weights, 1 / left, weights);
                centres.Add(centre);
                mixing.Add(weights);
                indices.Add(index);
            }
        }

        kept = [.. indices];
        var (responseCentre, responseScale) = Standardise([.. response]);
        return new(responseCentre, responseScale, [.. centres], [.. mixing]);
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

    /// <summary>ζ in the units of the data.</summary>
    public double[] FixedFromWorking(ReadOnlySpan<double> working)
    {
        var effects = ChangeFromWorking(working);
        effects[0] += ResponseCentre;
        return effects;
    }

    /// <summary>A difference between two values of ζ, in the units of the data.</summary>
    public double[] ChangeFromWorking(ReadOnlySpan<double> working)
    {
        var effects = new double[working.Length];
        for (var column = 0; column < working.Length; column++)
        {
            Simd.AddScaled(effects, ResponseScale * working[column], Mixing[column]);
        }

        effects[0] -= Simd.Dot(Centres, effects);
        return effects;
    }

    private static (double Centre, double Spread) Standardise(double[] values)
    {
        // Centring twice removes the rounding of the first mean; dividing by the largest keeps the squares in range.
        var centre = 0.0;
        for (var pass = 0; pass < 2; pass++)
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
