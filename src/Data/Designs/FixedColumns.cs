using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>Which of a formula's fixed columns a fit keeps, and their working units.</summary>
/// <param name="Kept">Those that follow the working intercept.</param>
/// <param name="Estimated">Those that have an effect in the outputs.</param>
/// <param name="Working">The values of the kept ones.</param>
internal sealed record FixedColumns(
    Standardisation Units,
    int[] Kept,
    int[] Estimated,
    double[][] Working
)
{
    private const double Tolerance = 1e-7;

    /// <summary>This overwrites the columns.</summary>
    public static FixedColumns Learn(double[] response, double[][] columns, bool hasIntercept)
    {
        if (hasIntercept)
        {
            var units = Standardisation.Learn(response, columns, out var kept);
            return new(units, kept, kept, Array.ConvertAll(kept, column => columns[column]));
        }

        var copies = Array.ConvertAll(columns, column => column.ToArray());
        var uncentred = Standardisation.Learn(response, copies, out var estimated, centres: false);
        var working = Array.ConvertAll(estimated, column => copies[column]);
        if (estimated.Length == 0)
        {
            throw new InputException(
                "The formula has no intercept, and its fixed columns are all zero. Keep the intercept."
            );
        }

        // Columns that can make a constant are fitted with an intercept in place of one of them,
        // which is the same model.
        if (Constant(uncentred, working) is { } constant)
        {
            var centred = Standardisation.Learn(
                response,
                Array.ConvertAll(estimated, column => columns[column]),
                out var among
            );
            var kept = Array.ConvertAll(among, at => estimated[at]);
            return new(
                centred with
                {
                    Recoding = Recoding(estimated, kept, constant),
                },
                kept,
                estimated,
                Array.ConvertAll(kept, column => columns[column])
            );
        }

        return new(
            uncentred with
            {
                Recoding = Recoding(estimated, estimated, new double[estimated.Length]),
            },
            estimated,
            estimated,
            working
        );
    }

    private static double[][] Recoding(int[] estimated, int[] kept, double[] constant) =>
        [
            .. estimated.Zip(constant, (column, share) =>
                kept.Select(other => other == column ? 1.0 : 0).Prepend(share).ToArray()
            ),
        ];

    /// <summary>The combination of the columns that is 1 in every row, or null.</summary>
    private static double[]? Constant(Standardisation units, double[][] working)
    {
        double[] shares = [0, .. working.Select(column => column.Average() / units.ResponseScale)];
        double[] left = [.. Enumerable.Repeat(1.0, working[0].Length)];
        Array.ForEach(working, column => Simd.AddScaled(left, -column.Average(), column));
        return Simd.Dot(left, left) < Tolerance * Tolerance * left.Length
            ? Array.ConvertAll(units.ChangeFromWorking(shares)[1..], share =>
                Math.Abs(share - Math.Round(share)) < 1e-11 ? Math.Round(share) : share
            )
            : null;
    }
}
