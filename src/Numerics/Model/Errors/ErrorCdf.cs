namespace SparseLme.Numerics.Model;

/// <summary>
/// The distribution function of any error law, by Simpson's rule between the nodes of a table.
/// </summary>
internal sealed class ErrorCdf
{
    // Its cells are this much finer than those of a law's other tables.
    private const double Fineness = 3;

    private readonly OctaveTable _table;

    public ErrorCdf(ErrorLaw law)
    {
        _table = new(Fineness * law.Sharpness, -law.Offset);
        var nodes = Arrays.Of(OctaveTable.Count, _table.NodeAt);
        var densities = Array.ConvertAll(nodes, Density);
        _table.Fill(Simd.RunningSums(nodes.Length - 1, Mass), densities);

        double Density(double z) => Math.Exp(law.LogDensity(z));

        double Mass(int cell) =>
            (nodes[cell + 1] - nodes[cell])
            / 6
            * (
                densities[cell]
                + 4 * Density((nodes[cell] + nodes[cell + 1]) / 2)
                + densities[cell + 1]
            );
    }

    public double Quantile(double probability) =>
        MathNet.Numerics.RootFinding.Bisection.FindRoot(
            z => At(z).Probability - probability,
            _table.NodeAt(0),
            _table.NodeAt(OctaveTable.Count - 1),
            accuracy: 1e-6
        );

    public (double Probability, double Density) At(double z)
    {
        var (value, slope, _) = _table.WithSlopesAt(z);
        return (Math.Clamp(value, 0, 1), slope);
    }
}
