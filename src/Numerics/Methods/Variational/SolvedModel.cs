using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// One model of one individual: B = P⁻¹ and m = Bu, from the cross-products of its own columns.
/// </summary>
internal sealed class SolvedModel
{
    private readonly SweptMatrix _swept = new();
    private int[] _columns = [];

    /// <summary>The number of coefficients, with the intercept.</summary>
    public int Count { get; private set; }

    /// <summary>b + C/2.</summary>
    public double Rate { get; private set; }

    /// <summary>The model's columns of Z, in order, from the intercept at 0.</summary>
    public ReadOnlySpan<int> Columns => _columns.AsSpan(0, Count);

    public ReadOnlySpan<double> Mean => _swept.Row(Count);

    /// <summary>A row of −B.</summary>
    public ReadOnlySpan<double> SweptRow(int index) => _swept.Row(index);

    public void DrawNoise(Span<double> noise, RandomStream random) =>
        _swept.DrawNoise(noise, random);

    [MethodImpl(Simd.Hot)]
    public void Solve(WeightedProblem problem, ReadOnlySpan<ulong> model)
    {
        var columns = Simd.Scratch(ref _columns, problem.Size + 1);
        columns[0] = 0;
        Count = 1 + ModelScorer.ListColumns(model, columns[1..]);
        columns[Count] = problem.Size;
        problem.SweepAlone(_swept, columns[..(Count + 1)]);
        Rate = problem.Rate(_swept.Squares);
    }
}
