using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// The regression of the individuals' σ/σ̄ − 1 on their columns b, which gives the slopes of a
/// <see cref="GroupCentring"/>. Each sweep draws them with their sampling error, by the sandwich,
/// since other individuals would have had other σ.
/// </summary>
internal static class CentreRegression
{
    /// <summary>
    /// Room for Σ vv′ and for Σ d²vv′, where v is 1, b and then the departure d. Empty if there is
    /// nothing to centre.
    /// </summary>
    public static double[] Zeros(ModelSpec model) =>
        model.Own.Centring.Products.Length == 0 ? [] : new double[2 * Size(model) * Size(model)];

    /// <param name="ratio">σ/σ̄.</param>
    [MethodImpl(Simd.Hot)]
    public static void Add(Span<double> sums, double[] betweenColumns, double ratio)
    {
        if (sums.IsEmpty)
        {
            return;
        }

        var size = betweenColumns.Length + 2;
        var departure = ratio - 1;
        Span<double> values = stackalloc double[size];
        values[0] = 1;
        betweenColumns.CopyTo(values[1..]);
        values[^1] = departure;
        Simd.AddOuter(sums, 1, values, values, size);
        Simd.AddOuter(sums[(size * size)..], departure * departure, values, values, size);
    }

    /// <summary>
    /// Draws new slopes. A prior on the fixed effects is of the recorded ones, and may refuse
    /// them.
    /// </summary>
    public static void Move(ChainDriver chain, double[] sums)
    {
        if (sums.Length == 0)
        {
            return;
        }

        var fit = chain.Fit;
        var chi = chain.Population;

        var centring = fit.Model.Own.Centring;
        var size = Size(fit.Model);
        var random = fit.NewStream(nameof(CentreRegression));

        // The products with d, and noise with their covariance.
        var products = new double[size - 1];
        Cholesky.Draw(
            Factor(sums[(size * size)..], size, Arrays.Of(size - 1, row => row)),
            products,
            random
        );
        Simd.AddScaled(products, 1, sums.AsSpan((size - 1) * size, size - 1));

        var slopes = new List<double>();
        foreach (var ofColumn in centring.Products.GroupBy(product => product.Column))
        {
            int[] used = [0, .. ofColumn.Select(product => 1 + product.Between)];
            var solution = Array.ConvertAll(used, row => products[row]);
            Cholesky.Solve(Factor(sums, size, used), solution);
            slopes.AddRange(solution[1..]);
        }

        var proposal = chi with { CentreSlopes = [.. slopes] };
        var prior = fit.Priors.Fixed;
        var logRatio =
            prior.LogDensity(centring.Recorded(proposal).Fixed)
            - prior.LogDensity(centring.Recorded(chi).Fixed);
        chain.Move(random.Accepts(logRatio) ? proposal : chi);
    }

    private static int Size(ModelSpec model) => model.Own.Centring.Names.Length + 2;

    /// <summary>The Cholesky factor of some rows and columns of a matrix.</summary>
    private static double[] Factor(double[] matrix, int size, int[] used)
    {
        // It serves where σ are all alike, or an update has left a column without individuals.
        const double Ridge = 1e-9;
        double[] block =
        [
            .. from row in used
            from column in used
            select matrix[row * size + column] + (row == column ? Ridge : 0),
        ];
        return Cholesky.Of(block, used.Length);
    }
}
