using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Fitting;

/// <summary>Asks for the cross-products and moments of y − Xζ.</summary>
[MemoryPackable]
internal sealed partial class StartRound : Round
{
    /// <summary>Whether the individuals drop what they have drawn.</summary>
    public bool Forgets { get; init; }

    public override Sums Begin(Workspace workspace, int shard) =>
        Sums.Zeros<StartTotals>(workspace.NewRegression());

    public override void Advance(Individual individual, Workspace workspace)
    {
        individual.EndLoan();
        var design = individual.Design;
        ref var totals = ref workspace.Sums.Totals<StartTotals>();
        var residuals = new double[design.RowCount];
        design.Residuals(Population.Fixed, residuals);
        var mean = residuals.Average();
        for (var row = 0; row < residuals.Length; row++)
        {
            var within = residuals[row] - mean;
            workspace.Regression.Add(1, design.FixedRow(row), residuals[row]);
            totals.ResidualSquares += residuals[row] * residuals[row];
            totals.WithinSquares += within * within;
            totals.WithinCubes += within * within * within;
        }

        // The sampler works its rows out again, for whatever ζ this run starts from.
        individual.State.Samplers = Forgets ? [] : individual.State.Samplers;
        foreach (var sampler in individual.State.Samplers)
        {
            sampler.Rows = [];
            sampler.SmoothedScores = [];
        }

        totals.Rows += residuals.Length;
        totals.Individuals++;
    }
}

/// <summary>What a <see cref="StartRound"/> reports, besides its regression.</summary>
internal struct StartTotals
{
    public double Individuals;
    public double Rows;

    /// <summary>Squares of the least-squares residuals.</summary>
    public double ResidualSquares;

    /// <summary>Squares of those residuals about their individual's mean.</summary>
    public double WithinSquares;
    public double WithinCubes;
}
