namespace SparseLme.Numerics;

/// <summary>ζ by least squares; b and the sign of c from its residuals within individuals.</summary>
internal static class StartingValues
{
    private const double VarianceShape = 3,
        Df = 10;

    public static async Task Find(FitContext fit)
    {
        var (model, state) = (fit.Model, fit.State);
        var origin = new Population { Fixed = new double[model.FixedCount] };
        var sums = await fit.Total(new StartRound { Number = fit.NextRound(), Population = origin });
        var leastSquares = origin with { Fixed = new Regression(sums, origin.Fixed).Maximise() };
        sums = await fit.Total(new StartRound { Number = fit.NextRound(), Population = leastSquares });
        (state.Rows, state.Individuals) = ((int)sums[Sum.Rows], (int)sums[Sum.Individuals]);
        state.DrawCapacity = DrawSchedule.CapacityFor(state.Individuals);
        if (state.IsContinuation)
        {
            return;
        }

        var variance =
            sums[Sum.WithinSquares] > 0
                ? sums[Sum.WithinSquares] / (state.Rows - state.Individuals)
                : sums[Sum.ResidualSquares] / state.Rows;
        state.Chains[0].Next = leastSquares.WithVariances(VarianceShape, variance) with
        {
            InterceptVariance = 1,
            SlabVariance = 1,
            InclusionA = 1,
            InclusionB = Math.Max(model.SelectableCount / 2, 1),

            // Not zero, which is a stationary point.
            Skewness =
                !model.Family.IsSkewed ? 0
                : sums[Sum.WithinCubes] < 0 ? -1
                : 1,
            Df = Df,
        };
    }
}

/// <summary>Asks for the cross-products and moments of y − Xζ.</summary>
[MemoryPackable]
internal sealed partial class StartRound : Round
{
    public override Sums NewSums(ModelSpec model) => new() { Regression = Sums.NewRegression(model) };

    public override void Advance(Individual individual, Workspace workspace, ref RandomStream random)
    {
        var (design, sums) = (individual.Design, workspace.Sums);
        var residuals = new double[design.RowCount];
        design.Residuals(Population.Fixed, residuals);
        var mean = residuals.Average();
        for (var row = 0; row < residuals.Length; row++)
        {
            var within = residuals[row] - mean;
            workspace.Regression.Add(1, design.FixedRow(row), residuals[row]);
            sums[Sum.ResidualSquares] += residuals[row] * residuals[row];
            sums[Sum.WithinSquares] += within * within;
            sums[Sum.WithinCubes] += within * within * within;
        }

        // The sampler works its rows out again, for whatever ζ this run starts from.
        individual.State.Samplers.ForEach(sampler => sampler.Rows = []);
        sums[Sum.Rows] += residuals.Length;
        sums[Sum.Individuals]++;
    }
}
