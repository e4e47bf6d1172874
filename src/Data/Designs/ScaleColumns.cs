using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// Learns a <see cref="ScaleTerm"/>: the columns in which the log of a row's error scale is linear.
/// </summary>
internal sealed class ScaleColumns
{
    // λ has no penalty, so it takes only the smoothest shapes of an s(x).
    private const int MostShapes = 2;

    private readonly Formula _formula;
    private readonly int[][] _individuals;
    private readonly List<Column> _columns;

    /// <param name="fixedColumns">Before they are overwritten with working ones.</param>
    /// <param name="individuals">Each one's rows.</param>
    public ScaleColumns(
        ModelChoice choice,
        Evaluator evaluator,
        List<NamedColumn> fixedColumns,
        int[][] individuals
    )
    {
        _formula = choice.Formula;
        _individuals = individuals;
        var terms = choice.Settings.SigmaTerms;
        var columns =
            terms == SigmaFormula.Nothing ? []
            : AreTheFixedColumns ? fixedColumns
            : evaluator.AsFixed(_formula.Sigma);
        _columns =
        [
            .. columns
                .Where(column => !(column.Shape?.Rank > MostShapes))
                .Where(column =>
                    terms != SigmaFormula.Between || column.IsConstantWithin(individuals)
                )
                .Select(Measure),
        ];
    }

    private bool AreTheFixedColumns => _formula is { SigmaText: null, HasIntercept: true };

    /// <summary>The term, or null if it would have no column.</summary>
    /// <param name="keptNames">
    /// Those of the fixed columns that were kept, in the order of the working ones.
    /// </param>
    public ScaleTerm? Term(
        FixedColumns fixedColumns,
        List<string> keptNames,
        Evaluator evaluator,
        ICollection<string> warnings
    )
    {
        var columns = _columns.FindAll(column =>
            column.Scale > 0 && (!AreTheFixedColumns || keptNames.Contains(column.Name))
        );
        if (_formula.SigmaText is not null && columns.Count < _columns.Count)
        {
            warnings.Add(
                $"Columns of --sigma that are constant were dropped: {Wording.List(_columns.Except(columns).Select(one => one.Name))}."
            );
        }

        if (columns.Count == 0)
        {
            return null;
        }

        var own = columns.FindAll(column => !keptNames.Contains(column.Name));
        var values = own.Count == 0 ? [] : evaluator.AsFixed(_formula.Sigma);
        double[][] inputs =
        [
            .. fixedColumns.Working,
            .. own.Select(column =>
                Array.ConvertAll(
                    values.First(one => one.Name == column.Name).Values,
                    column.Standardise
                )
            ),
        ];
        double[][] loadings = [.. columns.Select(Loadings)];
        var (between, within) = Covariances(inputs, loadings);
        return new(
            [.. columns.Select(column => column.Name)],
            [.. columns.Select(column => column.Scale)],
            loadings,
            between,
            within
        )
        {
            OwnColumns = [.. own.Select(column => columns.IndexOf(column))],
            OwnCentres = [.. own.Select(column => column.Centre)],
            IsNamed = _formula.SigmaText is not null,
        };

        double[] Loadings(Column column)
        {
            var weights = new double[1 + inputs.Length];
            var kept = keptNames.IndexOf(column.Name);
            if (kept >= 0)
            {
                Simd.SetScaled(
                    weights,
                    1 / column.Scale,
                    fixedColumns.Units.InWorkingColumns(kept + 1)
                );
                weights[0] -= column.Centre / column.Scale;
            }
            else
            {
                weights[1 + fixedColumns.Working.Length + own.IndexOf(column)] = 1;
            }

            return weights;
        }
    }

    /// <summary>
    /// Each individual counts once. A column of two values changes by 1, and any other by 1 over
    /// two standard deviations (Gelman, 2008).
    /// </summary>
    private Column Measure(NamedColumn column)
    {
        var values = column.Values;
        var centre = _individuals.Average(rows => rows.Average(row => values[row]));
        var variance = _individuals.Average(rows =>
            rows.Average(row => (values[row] - centre) * (values[row] - centre))
        );
        return new(
            column.Name,
            centre,
            values.Distinct().Take(3).Count() <= 2
                ? values.Max() - values.Min()
                : 2 * Math.Sqrt(variance)
        );
    }

    /// <param name="inputs">The columns that follow the intercept.</param>
    private (double[][] Between, double[][] Within) Covariances(
        double[][] inputs,
        double[][] loadings
    )
    {
        var between = new CrossProducts();
        var within = new CrossProducts();
        between.Reset(inputs.Length + 1);
        within.Reset(inputs.Length + 1);
        var departures = new double[inputs.Length + 1];
        foreach (var rows in _individuals)
        {
            double[] means = [1, .. inputs.Select(column => rows.Average(row => column[row]))];
            between.Add(1.0 / _individuals.Length, means);
            foreach (var row in rows)
            {
                for (var input = 0; input < inputs.Length; input++)
                {
                    departures[input + 1] = inputs[input][row] - means[input + 1];
                }

                within.Add(1.0 / inputs[0].Length, departures);
            }
        }

        return (OfColumns(between), OfColumns(within));

        double[][] OfColumns(CrossProducts products)
        {
            var total = new double[products.Size * products.Size];
            products.Finish(total);
            var half = Array.ConvertAll(loadings, weights =>
                total.Chunk(products.Size).Select(row => Simd.Dot(row, weights)).ToArray()
            );
            return Array.ConvertAll(half, row =>
                Array.ConvertAll(loadings, weights => Simd.Dot(row, weights))
            );
        }
    }

    private sealed record Column(string Name, double Centre, double Scale)
    {
        public double Standardise(double value) => (value - Centre) / Scale;
    }
}
