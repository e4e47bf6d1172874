namespace SparseLme.Numerics.Methods.Exact;

/// <summary>What one individual reported in a <see cref="ProductsRound"/>.</summary>
/// <param name="All">The cross-products of Z, X and y.</param>
internal sealed record Products(double Rows, double[] All)
{
    /// <summary>Those of Z, X and r with the residuals r.</summary>
    public double[] WithResiduals { get; } = new double[(int)Math.Sqrt(All.Length)];

    /// <summary>The entries of Z′Z, row by row.</summary>
    public IEnumerable<double> OfEffects(int effects) =>
        All.Chunk(WithResiduals.Length).Take(effects).SelectMany(row => row[..effects]);
}
