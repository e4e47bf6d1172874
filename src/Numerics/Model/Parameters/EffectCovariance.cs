namespace SparseLme.Numerics.Model;

/// <summary>
/// The covariance of an intercept, which is 0, and its slopes: an individual's Ψ, in units of σ², or
/// the Σ of another factor's levels.
/// </summary>
internal sealed class EffectCovariance
{
    private readonly double[] _root;
    private readonly double[] _sources;
    private readonly double[] _precision;

    /// <summary>Ψ.</summary>
    public EffectCovariance(Population chi)
        : this([chi.InterceptVariance, .. chi.SlopeVariances], chi.SlopeCorrelations) { }

    /// <summary>
    /// From partial correlations, as in Lewandowski, Kurowicka and Joe (2009). Any values of them
    /// give a valid matrix.
    /// </summary>
    public EffectCovariance(ReadOnlySpan<double> variances, ReadOnlySpan<double> correlations)
    {
        Size = variances.Length;
        _root = new double[Size * Size];
        for (int row = 0, pair = 0; row < Size; row++)
        {
            var left = variances[row];
            for (var column = 0; column < row; column++)
            {
                var correlation = correlations[pair++];
                _root[row * Size + column] = correlation * Math.Sqrt(left);
                left *= 1 - correlation * correlation;
            }

            _root[row * Size + row] = Math.Sqrt(left);
            LogDeterminant += Math.Log(left);
        }

        _sources = Simd.Transposed(_root, Size);
        _precision = new double[Size * Size];
        for (var row = 0; row < Size; row++)
        {
            var values = _precision.AsSpan(row * Size, Size);
            values[row] = 1;
            Cholesky.Solve(_root, values);
        }

        InterceptVariance = Size == 1 ? variances[0] : 1 / Precision(0, 0);
        Loadings = new double[Size - 1];
        Simd.SetScaled(Loadings, -InterceptVariance, _precision.AsSpan(1, Size - 1));
    }

    public int Size { get; }

    public double LogDeterminant { get; }

    /// <summary>The variance of the intercept, given the slopes.</summary>
    public double InterceptVariance { get; }

    /// <summary>The mean of the intercept, for each unit of each slope.</summary>
    public double[] Loadings { get; }

    public double Precision(int row, int column) => _precision[row * Size + column];

    /// <summary>A row of the Cholesky factor of Ψ, which ends at the diagonal.</summary>
    public ReadOnlySpan<double> Root(int row) => _root.AsSpan(row * Size, row + 1);

    public double Covariance(int row, int column) =>
        Simd.Dot(Root(Math.Min(row, column)), Root(Math.Max(row, column)));

    /// <summary>Draws an intercept and its slopes, in units of σ.</summary>
    public void Draw(Span<double> effects, RandomStream random) =>
        Cholesky.Draw(_root, effects, random);

    /// <summary>Of some effects, up to a constant.</summary>
    public double LogDensity(double[] effects)
    {
        double[] whitened = [.. effects];
        Cholesky.SolveLower(_root, Size, whitened);
        return -(LogDeterminant + Simd.Dot(whitened, whitened)) / 2;
    }

    /// <summary>The covariance of two combinations of the intercept and the slopes.</summary>
    public double Between(ReadOnlySpan<double> first, ReadOnlySpan<double> second)
    {
        var total = 0.0;
        for (var source = 0; source < Size; source++)
        {
            total += Simd.Dot(Source(source), first) * Simd.Dot(Source(source), second);
        }

        return total;
    }

    /// <summary>
    /// Turns A′A into A′V⁻¹A, where A begins with Z and V = I + ZΨZ′, and multiplies the volume by
    /// |V|. Each column l of the root of Ψ adds Zll′Z′ to V, and so takes dd′/(1 + l′d) from the
    /// products, with d = A′V⁻¹Zl. That is well conditioned however near Ψ is to singular.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void IntegrateOut(Span<double> products, int size, ref LogProduct volume)
    {
        Span<double> pulls = stackalloc double[size];
        for (var source = 0; source < Size; source++)
        {
            var loadings = Source(source);
            for (var row = 0; row < size; row++)
            {
                pulls[row] = Simd.Dot(loadings, products[(row * size)..]);
            }

            var growth = 1 + Simd.Dot(loadings, pulls);
            volume.Multiply(growth);
            Simd.AddOuter(products, -1 / growth, pulls, pulls, size);
        }
    }

    /// <summary>A column of that factor: what one independent normal adds to each effect.</summary>
    public ReadOnlySpan<double> Source(int column) => _sources.AsSpan(column * Size, Size);
}
