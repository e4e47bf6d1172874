using System.Numerics.Tensors;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// The posterior of one individual's coefficients: running moments over many sweeps, and a bounded
/// number of draws.
/// </summary>
/// <remarks>It serves for the effects of a factor's levels too, without σ.</remarks>
internal sealed class IndividualPosterior
{
    private float[] _draws = [];
    private int _drawValues;

    // In place of those, while a very large fit runs.
    private PackedDraws? _packed;

    public double Weight { get; set; }

    public double SigmaSum { get; set; }

    /// <summary>
    /// The sum of σ times the mean of the error law, which is part of every fitted value.
    /// </summary>
    public double ErrorMeanSum { get; set; }

    /// <summary>Sums for each column of Z, with the intercept first.</summary>
    public required ColumnSums[] Columns { get; init; }

    /// <summary>Draw by draw: σ, then β, with exactly zero for a column that is left out.</summary>
    public ArraySegment<float> Draws
    {
        get => _packed?.Unpack() ?? new ArraySegment<float>(_draws, 0, _drawValues);
        set
        {
            _draws = value.Array?.Length == value.Count ? value.Array : [.. value];
            _drawValues = value.Count;
            _packed = null;
        }
    }

    public int DrawCount => _packed?.Count ?? _drawValues / (Columns.Length + 1);

    public double Sigma => SigmaSum / Weight;

    public double ErrorMean => ErrorMeanSum / Weight;

    /// <summary>The expected number of selected columns.</summary>
    public double Size => Columns.Skip(1).Sum(column => column.Included) / Weight;

    public static IndividualPosterior Empty(int size) => new() { Columns = new ColumnSums[size] };

    public double Mean(int column) => Columns[column].Sum / Weight;

    public double Deviation(int column) =>
        Math.Sqrt(Math.Max(Columns[column].Squares / Weight - Mean(column) * Mean(column), 0));

    public double Inclusion(int column) => Math.Min(Columns[column].Included / Weight, 1);

    /// <summary>This posterior, or a copy of it whose draws are quick to read.</summary>
    public IndividualPosterior Unpacked() =>
        _packed is null
            ? this
            : new()
            {
                Weight = Weight,
                SigmaSum = SigmaSum,
                ErrorMeanSum = ErrorMeanSum,
                Columns = Columns,
                Draws = Draws,
            };

    public ReadOnlySpan<float> Draw(int slot) =>
        Draws.AsSpan(slot * (Columns.Length + 1), Columns.Length + 1);

    /// <summary>Writes one draw, without its σ.</summary>
    public void CopyDraw(int slot, Span<double> values) =>
        TensorPrimitives.ConvertChecked(Draw(slot)[1..], values);

    /// <summary>One column's value in each kept draw.</summary>
    public double[] DrawsOf(int column)
    {
        var values = new double[DrawCount];
        AddDrawsOf(column, values);
        return values;
    }

    [MethodImpl(Simd.Hot)]
    public void AddDrawsOf(int column, Span<double> totals, double factor = 1)
    {
        var draws = Draws.AsSpan();
        for (int draw = 0, at = column + 1; draw < totals.Length; draw++, at += Columns.Length + 1)
        {
            totals[draw] += factor * draws[at];
        }
    }

    /// <summary>
    /// The draws of a posterior with more columns, and these moments for the columns that both
    /// have.
    /// </summary>
    public IndividualPosterior Widened(IndividualPosterior wider)
    {
        var share = Weight / wider.Weight;
        return new()
        {
            Weight = Weight,
            Columns =
            [
                .. Columns,
                .. wider
                    .Columns[Columns.Length..]
                    .Select(sums => new ColumnSums(
                        share * sums.Included,
                        share * sums.Sum,
                        share * sums.Squares
                    )),
            ],
            Draws = wider.Draws,
        };
    }

    public void AddSigma(double weight, double sigma, double errorMean)
    {
        Weight += weight;
        SigmaSum += weight * sigma;
        ErrorMeanSum += weight * sigma * errorMean;
    }

    public void AddCoefficient(double weight, int column, double mean, double variance)
    {
        ref var sums = ref Columns[column];
        sums = new(
            sums.Included + weight,
            sums.Sum + weight * mean,
            sums.Squares + weight * (mean * mean + variance)
        );
    }

    [MethodImpl(Simd.Hot)]
    public void AddDraw(double sigma, double errorMean, ReadOnlySpan<double> coefficients)
    {
        AddSigma(1, sigma, errorMean);
        var columns = Columns.AsSpan(0, coefficients.Length);
        for (var column = 0; column < columns.Length; column++)
        {
            var value = coefficients[column];
            ref var sums = ref columns[column];
            sums = new(
                sums.Included + (value != 0 ? 1 : 0),
                sums.Sum + value,
                sums.Squares + value * value
            );
        }
    }

    /// <summary>
    /// Keeps a draw in the slot that <see cref="DrawSchedule"/> gives it, thinning the others if
    /// that is taken.
    /// </summary>
    public void Keep(int slot, int capacity, double sigma, ReadOnlySpan<double> coefficients)
    {
        var width = Columns.Length + 1;
        if (_draws.Length < capacity * width)
        {
            Array.Resize(ref _draws, capacity * width);
        }

        for (var kept = slot < DrawCount ? 1 : slot; kept < slot; kept++)
        {
            Array.Copy(_draws, 2 * kept * width, _draws, kept * width, width);
        }

        var draw = _draws.AsSpan(slot * width, width);
        draw[0] = (float)sigma;
        TensorPrimitives.ConvertTruncating(coefficients, draw[1..]);

        _drawValues = (slot + 1) * width;
    }

    /// <summary>
    /// As <see cref="Keep"/>, in less memory if many of the coefficients are zero.
    /// </summary>
    public void KeepPacked(int slot, int capacity, double sigma, ReadOnlySpan<double> coefficients)
    {
        if (_packed is null)
        {
            var packed = new PackedDraws(Columns.Length + 1);
            for (var earlier = 0; earlier < DrawCount; earlier++)
            {
                packed.Add(Draw(earlier), capacity);
            }

            _draws = [];
            _drawValues = 0;
            _packed = packed;
        }

        if (slot < _packed.Count)
        {
            _packed.Thin(slot);
        }

        Span<float> draw = stackalloc float[Columns.Length + 1];
        draw[0] = (float)sigma;
        TensorPrimitives.ConvertTruncating(coefficients, draw[1..]);
        _packed.Add(draw, capacity);
    }
}

internal readonly record struct ColumnSums(double Included, double Sum, double Squares);
