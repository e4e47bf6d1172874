namespace SparseLme.Numerics.Model;

/// <summary>
/// Ψ: the covariance of an individual's intercept, which is 0, and its slopes, in units of σ².
/// </summary>
internal sealed class EffectCovariance
{
    private readonly double[] _root;
    private readonly double[] _sources;
    private readonly double[] _precision;

    /// <summary>
    /// From partial correlations, as in Lewandowski, Kurowicka and Joe (2009). Any values of them
    /// give a valid matrix.
    /// </summary>
    public EffectCovariance(Population chi)
    {
        Size = 1 + chi.SlopeVariances.Length;
        _root = new double[Size * Size];
        for (int row = 0, pair = 0; row < Size; row++)
        {
            var left = row == 0 ? chi.InterceptVariance : chi.SlopeVariances[row - 1];
            for (var column = 0; column < row; column++)
            {
                var correlation = chi.SlopeCorrelations[pair++];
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

        InterceptVariance = Size == 1 ? chi.InterceptVariance : 1 / Precision(0, 0);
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

    /// <summary>A column of that factor: what one independent normal adds to each effect.</summary>
    public ReadOnlySpan<double> Source(int column) => _sources.AsSpan(column * Size, Size);
}
