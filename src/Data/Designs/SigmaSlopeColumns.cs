using MathNet.Numerics.Statistics;
using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// Learns a <see cref="SigmaSlopeTerm"/>. Its columns are the intercept, the slopes and the
/// variable along which careers run, each only if the fixed terms have it too: otherwise there is
/// no effect that σ could pull away.
/// </summary>
internal sealed class SigmaSlopeColumns(
    Formula formula,
    Evaluator evaluator,
    FixedColumns fixedColumns
)
{
    // These are shares of a column's squares that the fixed columns leave. A curve such as log(age)
    // is near enough to a trend in age.
    private const double Exact = 1e-12;
    private const double Near = 0.1;

    /// <summary>The term, or null if it would have no column.</summary>
    /// <param name="between">
    /// The fixed columns that are constant within individuals, by their place among the working
    /// ones.
    /// </param>
    /// <param name="individuals">Each one's rows.</param>
    public SigmaSlopeTerm? Term(
        SlopesTerm? slopes,
        IEnumerable<(string Name, int Place)> between,
        int[][] individuals
    )
    {
        var columns = new List<(string Name, double Scale, double[]? Loadings, int Effect)>();
        if (fixedColumns.Units.HasIntercept && formula.OwnTerms.HasIntercept)
        {
            columns.Add((Design.Intercept, 1, [1, .. new double[fixedColumns.Working.Length]], 0));
        }

        var values = slopes is null ? [] : evaluator.Slopes(formula.OwnTerms);
        foreach (var slope in slopes?.Plain() ?? [])
        {
            var working = Standardised(
                values[slope].Values,
                slopes!.Centres[slope],
                slopes.Scales[slope]
            );
            columns.Add((slopes.Names[slope], slopes.Scales[slope], Loadings(working), slope + 1));
        }

        if (
            formula.Timeline is (_, var time)
            && !columns.Exists(column => column.Name == time.Text)
        )
        {
            var x = evaluator.Number(time);
            var median = ValueRange.Of([.. x.Order()]).Median;
            var deviation = Curves.LearnScale(x)[1];
            var working = Standardised(x, median, deviation);
            columns.Add(
                (
                    time.Text,
                    deviation,
                    Loadings(working) ?? NearestCurve(time, working),
                    SigmaSlopeTerm.Trend
                )
            );
        }

        columns.RemoveAll(column => column.Loadings is null);
        return columns.Count == 0
            ? null
            : new(
                [.. columns.Select(column => column.Name)],
                [.. columns.Select(column => column.Scale)],
                [.. columns.Select(column => column.Loadings!)],
                [.. columns.Select(column => column.Effect)]
            )
            {
                Centring = Centring(
                    [.. columns.Select(column => column.Loadings!)],
                    [.. between],
                    individuals
                ),
            };
    }

    /// <param name="leans">The loadings of the columns of κ.</param>
    private GroupCentring Centring(
        double[][] leans,
        (string Name, int Place)[] between,
        int[][] individuals
    )
    {
        var loadings = Array.ConvertAll(between, column =>
            fixedColumns.Units.InWorkingColumns(column.Place)
        );
        var values = new List<double[]>();
        foreach (var weights in loadings)
        {
            var raw = Column(weights);
            var (mean, deviation) = individuals
                .Select(rows => raw[rows[0]])
                .MeanStandardDeviation();
            weights[0] -= mean;
            Simd.SetScaled(weights, 1 / deviation, weights);
            values.Add(Column(weights));
        }

        var products =
            from lean in leans.Select(Column).Index()
            from other in values.Index()
            let product = Loadings([.. lean.Item.Zip(other.Item, (x, b) => x * b)])
            where product is not null
            select new CentredProduct(lean.Index, other.Index, product);
        return products.ToArray() is [_, ..] some
            ? new([.. between.Select(column => column.Name)], loadings, some)
            : GroupCentring.None;
    }

    /// <summary>The values of a combination of the working fixed columns.</summary>
    private double[] Column(double[] loadings)
    {
        var values = new double[evaluator.RowCount];
        Array.Fill(values, loadings[0]);
        foreach (var (at, column) in fixedColumns.Working.Index())
        {
            Simd.AddScaled(values, loadings[at + 1], column);
        }

        return values;
    }

    private static double[] Standardised(double[] values, double centre, double scale) =>
        Array.ConvertAll(values, value => (value - centre) / scale);

    /// <summary>
    /// The least-squares fit of some values on an intercept and on orthogonal columns with a mean
    /// square of 1.
    /// </summary>
    private static (double[] Weights, double[] Left) Project(
        double[] values,
        double[][] orthogonal,
        bool hasIntercept
    )
    {
        double[] weights =
        [
            hasIntercept ? values.Average() : 0,
            .. orthogonal.Select(column => Simd.Dot(column, values) / values.Length),
        ];
        var left = Array.ConvertAll(values, value => value - weights[0]);
        foreach (var (at, column) in orthogonal.Index())
        {
            Simd.AddScaled(left, -weights[at + 1], column);
        }

        return (weights, left);
    }

    /// <summary>
    /// A column as a combination of the working fixed ones, or null if it is none.
    /// </summary>
    private double[]? Loadings(double[] values)
    {
        var (weights, left) = Project(
            values,
            fixedColumns.Working,
            fixedColumns.Units.HasIntercept
        );
        return Simd.Dot(left, left) <= Exact * Simd.Dot(values, values) ? weights : null;
    }

    /// <summary>
    /// The loadings of the nearest thing to a variable that its own fixed terms can make, or null
    /// if that is far from it.
    /// </summary>
    private double[]? NearestCurve(Expression variable, double[] values)
    {
        var inputs = TypicalRow.InputsOf([variable]).ToList();
        var terms = formula
            .Fixed.Where(term => !TypicalRow.InputsOf(term.Variables).Except(inputs).Any())
            .ToList();
        var own = FixedColumns.Learn(
            values,
            [.. evaluator.AsFixed(terms).Select(column => column.Values)],
            hasIntercept: true
        );
        var left = Project(values, own.Working, hasIntercept: true).Left;
        return Simd.Dot(left, left) <= Near * values.Length
            ? Loadings([.. values.Zip(left, (value, rest) => value - rest)])
            : null;
    }
}
