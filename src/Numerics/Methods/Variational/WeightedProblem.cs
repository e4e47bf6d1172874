using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// What all the models of one individual share, given χ and the latents: G, u, t'Wt and the prior
/// of each size.
/// </summary>
internal sealed class WeightedProblem
{
    private readonly CrossProducts _products = new();
    private double[] _gram = [];
    private double[] _sizePriors = [];
    private double[] _risingA = [];
    private double[] _risingB = [];
    private double[] _risingSum = [];
    private Population? _population;
    private double _squares;

    /// <summary>The number of columns of Z.</summary>
    public int Size { get; private set; }

    /// <summary>α, the shape of σ² given a model.</summary>
    public double Shape { get; private set; }

    public Population Population =>
        _population ?? throw new InvalidOperationException("No problem is loaded.");

    [MethodImpl(Simd.Hot)]
    public void Load(
        ModelSpec model,
        Population population,
        ReadOnlySpan<double> columns,
        ReadOnlySpan<double> weights,
        ReadOnlySpan<double> targets,
        double extra
    )
    {
        Size = columns.Length / weights.Length;
        _products.Reset(Size + 1);
        for (var row = 0; row < weights.Length; row++)
        {
            _products.Add(weights[row], columns.Slice(row * Size, Size), targets[row]);
        }

        var products = _products.Finish();
        products.CopyTo(Simd.Scratch(ref _gram, products.Length));
        _squares = Row(Size)[Size] + extra;
        Shape = population.VarianceShape + model.Family.ShapePerRow * weights.Length;
        if (!ReferenceEquals(population, _population))
        {
            _population = population;
            TabulateRising(ref _risingA, population.InclusionA, model.SelectableCount);
            TabulateRising(ref _risingB, population.InclusionB, model.SelectableCount);
            TabulateRising(ref _risingSum, population.InclusionSum, model.SelectableCount);
        }

        var priors = Simd.Scratch(ref _sizePriors, Size);
        for (var size = 0; size < Size; size++)
        {
            priors[size] = _risingA[size] + _risingB[Size - 1 - size] - _risingSum[Size - 1];
        }
    }

    /// <summary>A row of G, followed by that column's element of u.</summary>
    public ReadOnlySpan<double> Row(int column) =>
        _gram.AsSpan(column * _products.Stride, Size + 1);

    public void Sweep(SweptMatrix matrix, ReadOnlySpan<bool> included) =>
        matrix.Load(_gram, Size, _products.Stride, Population, included);

    public double PriorVariance(int column) =>
        column == 0 ? Population.InterceptVariance : Population.SlabVariance;

    /// <summary>b + C/2, for a model that explains u'm of the squares.</summary>
    public double Rate(double explained) =>
        Population.VarianceScale + Math.Max(_squares - explained, 0) / 2;

    /// <param name="logVolume">log(det P · ψ · g^s).</param>
    public double Score(int size, double logVolume, double explained) =>
        _sizePriors[size] - logVolume / 2 - Shape * Math.Log(Rate(explained));

    private static void TabulateRising(ref double[] table, double start, int count)
    {
        var logs = Simd.Zeros(ref table, count + 1);
        for (var step = 0; step < count; step++)
        {
            logs[step + 1] = logs[step] + Math.Log(start + step);
        }
    }
}
