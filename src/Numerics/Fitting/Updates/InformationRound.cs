using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// Asks what the individuals' rows say of ζ and of some levels' effects, with their own coefficients integrated out. It changes no individual.
/// </summary>
/// <remarks>
/// With Z the indicators of those levels, it reports X′VX, and then Z′V[X Z]. V is the precision of an individual's rows under its present σ and γ.
/// </remarks>
[MemoryPackable]
internal sealed partial class InformationRound : ChainRound
{
    /// <summary>The Fisher information of one standardised error about its location.</summary>
    public double PerRow { get; init; }

    /// <summary>For each factor, the first of the levels that are asked about. All its later levels are too.</summary>
    public int[] FirstLevels { get; init; } = [];

    public override Sums Begin(Workspace workspace, int shard)
    {
        var levels = workspace.Model.LevelCounts.Sum() - FirstLevels.Sum();
        return new([], [workspace.NewRegression(), new double[levels * (workspace.Model.FixedCount + levels)]]);
    }

    public override void Advance(Individual individual, Workspace workspace, ref RandomStream random)
    {
        var (design, model, state) = (individual.Design, workspace.Model, individual.State.Samplers[Chain]);
        var rows = Array.ConvertAll(state.Rows, row => new SampledRow { Weight = PerRow / (row.Scale * row.Scale) });
        bool[] included = [true, .. state.Coefficients.Skip(1).Select(coefficient => coefficient != 0)];
        var perVariance = 1 / (state.Sigma * state.Sigma);
        Factored().AddRegression(design, rows, perVariance, workspace.Regression);

        var places = PlacesOf(design, model);
        var width = model.FixedCount + model.LevelCounts.Sum() - FirstLevels.Sum();
        foreach (var place in places.SelectMany(own => own).Distinct())
        {
            // Vz is what a regression on the individual's own columns leaves of z, times the rows' weights.
            for (var row = 0; row < rows.Length; row++)
            {
                rows[row].Target = places[row].Contains(place) ? 1 : 0;
                rows[row].Residual = rows[row].Target;
            }

            Factored().Draw(design, sigma: 0, new double[design.Size], rows, ref random);
            var products = workspace.Sums.Arrays[1].AsSpan(place * width, width);
            for (var row = 0; row < rows.Length; row++)
            {
                var weighted = perVariance * rows[row].Weight * rows[row].Error;
                Simd.AddScaled(products, weighted, design.FixedRow(row));
                foreach (var other in places[row])
                {
                    products[model.FixedCount + other] += weighted;
                }
            }
        }

        ICoefficientSolver Factored()
        {
            var solver = workspace.Kernel<SolverSet>().Load(design, rows, Prior(), included, new double[state.Unselected.Length]);
            solver.Factor(included);
            return solver;
        }
    }

    /// <summary>For each row, the columns of Z in which it has a one.</summary>
    private List<int>[] PlacesOf(IndividualDesign design, ModelSpec model)
    {
        List<int>[] places = [.. Enumerable.Range(0, design.RowCount).Select(_ => new List<int>())];
        var earlier = 0;
        foreach (var (factor, first) in FirstLevels.Index())
        {
            foreach (var (row, level) in design.Levels[factor].Index().Where(row => row.Item >= first))
            {
                places[row].Add(earlier + level - first);
            }

            earlier += model.LevelCounts[factor] - first;
        }

        return places;
    }
}
