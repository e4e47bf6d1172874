using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Moves a and b with every σ² and β integrated out. With m = α − a, an individual's likelihood is
/// Γ(a + m)/Γ(a) · b^a/(b + C/2)^(a+m), so three grids hold all that it needs: of C, of C weighted
/// by m, and of m.
/// </summary>
internal static class VarianceMove
{
    // C/2 is measured against b. The grid's nodes reach a little below zero, and this keeps them
    // well above −b.
    private const double Fineness = 16;

    // It overshoots the mode, so that a keeps travelling though its latents hold it tightly.
    private const double Overrelaxation = -0.8;

    public static double[] NewGrids() => new double[3 * SumGrid.Nodes];

    public static void Add(double[] grids, Population population, double squares, double ownShape)
    {
        var value = Fineness * squares / (2 * population.VarianceScale);
        SumGrid.Add(grids, value);
        SumGrid.Add(grids.AsSpan(SumGrid.Nodes), value, ownShape);

        // Dividing by m leaves a function that grows like a logarithm.
        SumGrid.Add(grids.AsSpan(2 * SumGrid.Nodes), 2 * ownShape, ownShape);
    }

    public static Population Step(
        Population population,
        double[] grids,
        Priors priors,
        bool isWarmup,
        ref RandomStream random
    )
    {
        var plain = new SumGrid(grids.AsSpan(0, SumGrid.Nodes), Fineness);
        var weighted = new SumGrid(grids.AsSpan(SumGrid.Nodes, SumGrid.Nodes), Fineness);
        var shapes = new SumGrid(grids.AsSpan(2 * SumGrid.Nodes), 2);
        var ofShape = Parameters.VarianceShape.Transform;
        double[] point =
        [
            ofShape.Place(population.VarianceShape),
            Math.Log(population.ErrorVariance),
        ];
        var next = NewtonMove.Step(LogDensity, point, Overrelaxation, isWarmup, ref random);
        return population.WithVariances(ofShape.Value(next[0]), Math.Exp(next[1]));

        double LogDensity(double[] places)
        {
            var shape = ofShape.Value(places[0]);
            var variance = Math.Exp(places[1]);
            var growth = shape * variance / population.VarianceScale;

            // The limit on growth is the same seen from either end of a move.
            if (!(variance >= priors.LeastErrorVariance && Math.Abs(Math.Log(growth)) < 2))
            {
                return double.NegativeInfinity;
            }

            var logGamma = Special.GammaLn(shape);
            return shapes.Sum(own => (Special.GammaLn(shape + own) - logGamma) / own)
                - shape * plain.Sum(half => Math.Log(1 + half / growth))
                - weighted.Sum(half => Math.Log(growth + half))
                + priors.LogDensityOfPlace(Parameters.VarianceShape, shape)
                + priors.LogDensityOfPlace(Parameters.ErrorVariance, variance);
        }
    }
}
