using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// What all the models of one individual share, given χ and the latents: the cross-products of Z
/// and the target, and the prior of each size.
/// </summary>
internal sealed class WeightedProblem
{
    private readonly CrossProducts _products = new();
    private double[] _gram = [];
    private double[] _block = [];
    private bool[] _all = [];
    private double _extra;

    // The logs of the rising factorials of a₁, b₁ and a₁ + b₁.
    private double[] _risingA = [];
    private double[] _risingB = [];
    private double[] _risingSum = [];

    /// <summary>The number of columns of Z.</summary>
    public int Size { get; private set; }

    /// <summary>α, the shape of σ² given a model.</summary>
    public double Shape { get; private set; }

    public Population Population { get; private set; } = Population.Empty;

    /// <param name="extra">What the latents' spread adds to the squares.</param>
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
        Shape = population.VarianceShape + model.Row.Family.ShapePerRow * weights.Length;
        _extra = extra;
        _products.Reset(Size + 1);
        for (var row = 0; row < weights.Length; row++)
        {
            _products.Add(weights[row], columns.Slice(row * Size, Size), targets[row]);
        }

        var products = _products.Finish();
        products.CopyTo(Simd.Scratch(ref _gram, products.Length));
        if (!ReferenceEquals(population, Population))
        {
            Population = population;
            Tabulate(ref _risingA, population.InclusionA, model);
            Tabulate(ref _risingB, population.InclusionB, model);
            Tabulate(ref _risingSum, population.InclusionSum, model);
        }
    }

    public void Sweep(SweptMatrix matrix, ReadOnlySpan<bool> included) =>
        matrix.Load(
            _gram,
            Size + 1,
            Population.InterceptVariance,
            Population.SlabVariance,
            included
        );

    /// <summary>Sweeps the block of some columns alone. The target's comes last.</summary>
    [MethodImpl(Simd.Hot)]
    public void SweepAlone(SweptMatrix matrix, ReadOnlySpan<int> columns)
    {
        var stride = MatrixProduct.Pad(columns.Length);
        var block = Simd.Zeros(ref _block, stride * stride);
        for (var row = 0; row < columns.Length; row++)
        {
            for (var column = 0; column < columns.Length; column++)
            {
                block[row * stride + column] = _gram[
                    columns[row] * _products.Stride + columns[column]
                ];
            }
        }

        var all = Simd.Scratch(ref _all, Size)[..(columns.Length - 1)];
        all.Fill(true);
        matrix.Load(
            block,
            columns.Length,
            Population.InterceptVariance,
            Population.SlabVariance,
            all
        );
    }

    /// <summary>b + C/2, for a model that leaves some squares.</summary>
    public double Rate(double squares) =>
        Population.VarianceScale + Math.Max(_extra + squares, 0) / 2;

    /// <summary>log prior(γ) − ½ log(det P · ψ · g^s) − α log(b + C/2).</summary>
    public double Score(int size, double logVolume, double squares) =>
        _risingA[size]
        + _risingB[Size - 1 - size]
        - _risingSum[Size - 1]
        - logVolume / 2
        - Shape * Math.Log(Rate(squares));

    private static void Tabulate(ref double[] table, double start, ModelSpec model)
    {
        var logs = Simd.Zeros(ref table, model.Own.SelectableCount + 1);
        for (var step = 1; step < logs.Length; step++)
        {
            logs[step] = logs[step - 1] + Math.Log(start + step - 1);
        }
    }
}
