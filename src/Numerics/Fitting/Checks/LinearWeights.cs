using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// V⁻¹X for one individual: the weight of each of its rows in the linear estimate.
/// </summary>
internal sealed class LinearWeights
{
    private readonly SolverSet _solvers = new();
    private SampledRow[] _rows = [];
    private bool[] _included = [];
    private double[] _coefficients = [];
    private double[] _unselected = [];
    private double[] _column = [];
    private double[] _solvedLean = [];
    private double[] _weights = [];
    private int _width;

    public Span<double> Row(int row) => _weights.AsSpan(row * _width, _width);

    [MethodImpl(Simd.Hot)]
    public void Find(
        IndividualDesign design,
        WorkingCovariance covariance,
        CoefficientPrior prior,
        ref RandomStream random
    )
    {
        var count = design.RowCount;
        _width = design.FixedRow(0).Length;
        Simd.Scratch(ref _weights, count * _width);
        Simd.Scratch(ref _included, design.Size).Fill(true);
        Simd.Scratch(ref _unselected, design.StateSpace?.Size ?? 0);
        var rows = Simd.Scratch(ref _rows, count);
        for (var row = 0; row < count; row++)
        {
            rows[row].Weight =
                1
                / (
                    covariance.ErrorVariance * Math.Pow(design.KnownScale(row), 2)
                    + covariance.LevelVariance
                );
        }

        // The lean u adds v·uu′ to the covariance that the solvers know, and the Sherman–Morrison
        // formula takes it out of the inverse.
        var solvedLean = Simd.Scratch(ref _solvedLean, count);
        var column = Simd.Scratch(ref _column, count);
        for (var row = 0; row < count; row++)
        {
            solvedLean[row] = column[row] = design.Lean(row, covariance.Coefficients);
        }

        Solve(design, prior, solvedLean, ref random);
        var share =
            covariance.LeanVariance / (1 + covariance.LeanVariance * Simd.Dot(column, solvedLean));
        for (var effect = 0; effect < _width; effect++)
        {
            for (var row = 0; row < count; row++)
            {
                column[row] = design.FixedRow(row)[effect];
            }

            var alongLean = Simd.Dot(column, solvedLean);
            Solve(design, prior, column, ref random);
            for (var row = 0; row < count; row++)
            {
                _weights[row * _width + effect] = column[row] - share * alongLean * solvedLean[row];
            }
        }
    }

    /// <summary>
    /// A column times the inverse covariance is its weighted error about the posterior mean, if it
    /// were the response.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Solve(
        IndividualDesign design,
        CoefficientPrior prior,
        Span<double> column,
        ref RandomStream random
    )
    {
        var rows = _rows.AsSpan(0, column.Length);
        for (var row = 0; row < rows.Length; row++)
        {
            rows[row].Target = rows[row].Residual = column[row];
        }

        var included = _included.AsSpan(0, design.Size);
        var solver = _solvers.Load(design, rows, prior, included, _unselected);
        solver.Factor(included);
        solver.Draw(
            design,
            sigma: 0,
            Simd.Scratch(ref _coefficients, design.Size),
            rows,
            ref random
        );
        for (var row = 0; row < rows.Length; row++)
        {
            column[row] = rows[row].Weight * rows[row].Error;
        }
    }
}
