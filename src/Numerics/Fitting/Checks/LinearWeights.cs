using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// V⁻¹X for one individual: the weight of each of its rows in the linear estimate.
/// </summary>
internal sealed class LinearWeights
{
    private double[] _everyColumn = [];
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
        CoefficientSolver solver
    )
    {
        var count = design.RowCount;
        _width = design.FixedRow(0).Length;
        Simd.Scratch(ref _weights, count * _width);
        var selection = Simd.Scratch(ref _everyColumn, design.Size);
        selection.Fill(1);
        var rows = solver.NewRows(count);
        var solvedLean = Simd.Scratch(ref _solvedLean, count);
        var column = Simd.Scratch(ref _column, count);
        for (var row = 0; row < count; row++)
        {
            rows[row].Weight =
                1
                / (
                    covariance.ErrorVariance * Math.Pow(design.KnownScale(row), 2)
                    + covariance.LevelVariance
                );
            column[row] = design.Lean(row, covariance.Coefficients);
        }

        // The lean u adds v·uu′ to the covariance that the solver knows, and the Sherman–Morrison
        // formula takes it out of the inverse.
        column.CopyTo(solvedLean);
        solver.Solve(design, rows, prior, selection, solvedLean);
        var share =
            covariance.LeanVariance / (1 + covariance.LeanVariance * Simd.Dot(column, solvedLean));
        for (var effect = 0; effect < _width; effect++)
        {
            for (var row = 0; row < count; row++)
            {
                column[row] = design.FixedRow(row)[effect];
            }

            var alongLean = Simd.Dot(column, solvedLean);
            solver.Solve(design, rows, prior, selection, column);
            for (var row = 0; row < count; row++)
            {
                Row(row)[effect] = column[row] - share * alongLean * solvedLean[row];
            }
        }
    }
}
