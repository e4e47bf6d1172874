using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace SparseLme.Tests;

/// <summary>
/// One random individual, and the formulas for its models written the obvious slow way.
/// </summary>
internal sealed class SlowModel
{
    public SlowModel(int seed, int rows, int selectable, bool ramps)
    {
        var random = new RandomStream(seed, 0, 0);
        Spec = new(
            3,
            [
                new InterceptTerm(),
                ramps
                    ? new RampsTerm(selectable, selectable * random.Uniform())
                    : new ColumnsTerm(selectable),
            ],
            "normal",
            seed
        );

        // Some rows lie exactly on a knot, and the last dense column is dead.
        var observations = new Observations(
            Draw(rows, _ => 2 * random.Normal()),
            Draw(3 * rows, at => at % 3 == 0 ? 1 : random.Normal()),
            Draw(rows * Spec.Terms[1].Width(), at => ramps
                    ? Math.Round(selectable * random.Uniform(), at % 3 == 0 ? 0 : 3)
                : (at + 1) % selectable == 0 ? 0
                : random.Normal())
        );
        observations = observations.Take(observations.CanonicalOrder());
        Design = new(Spec, observations);
        Population = new()
        {
            Fixed = new double[3],
            InterceptVariance = Math.Exp(random.Normal()),
            SlabVariance = Math.Exp(random.Normal()),
            VarianceShape = 3,
            VarianceScale = 2,
            InclusionA = 1.5,
            InclusionB = 2.5,
        };
        Rows = Array.ConvertAll(observations.Response, y => new SampledRow
        {
            Residual = y,
            Target = y,
            Weight = 0.2 + random.Exponential(),
        });
        Z = Matrix<double>.Build.Dense(rows, Design.Size, (row, column) =>
            column == 0 ? 1 : ValueAt(observations.SelectableRow(row), Design.Live[column - 1])
        );
        Augmented = Matrix<double>.Build.Dense(rows, 4, (row, column) =>
            column == 3 ? Rows[row].Target : observations.FixedRow(row)[column]
        );
        W = Matrix<double>.Build.DenseOfDiagonalArray(Array.ConvertAll(Rows, row => row.Weight));
        Included = [true, .. Design.Live.Select(_ => random.Uniform() < 0.6)];

        static double[] Draw(int count, Func<int, double> value) =>
            [.. Enumerable.Range(0, count).Select(value)];
    }

    public ModelSpec Spec { get; }

    public IndividualDesign Design { get; }

    public Population Population { get; }

    public SampledRow[] Rows { get; }

    public bool[] Included { get; }

    public Matrix<double> Z { get; }

    public Matrix<double> W { get; }

    /// <summary>[X t].</summary>
    public Matrix<double> Augmented { get; }

    public IEnumerable<bool[]> AllModels =>
        Enumerable
            .Range(0, 1 << Design.Live.Length)
            .Select(bits =>
                Enumerable
                    .Range(0, Design.Size)
                    .Select(column => ((2 * bits + 1) >> column & 1) == 1)
                    .ToArray()
            );

    public Matrix<double> Columns(bool[] model) =>
        Matrix<double>.Build.DenseOfColumnVectors(
            Z.EnumerateColumns().Where((_, column) => model[column])
        );

    /// <summary>The covariance of t over σ², with β integrated out.</summary>
    public Matrix<double> Marginal(bool[] model) =>
        W.Inverse() + Columns(model) * Prior(model) * Columns(model).Transpose();

    public Matrix<double> Covariance(bool[] model) =>
        (Columns(model).Transpose() * W * Columns(model) + Prior(model).Inverse()).Inverse();

    public Vector<double> Mean(bool[] model) =>
        Covariance(model) * Columns(model).Transpose() * W * Augmented.Column(3);

    /// <summary>C.</summary>
    public double Squares(bool[] model) =>
        Augmented.Column(3) * Marginal(model).Solve(Augmented.Column(3));

    public double Explained(bool[] model) =>
        Augmented.Column(3) * W * Augmented.Column(3) - Squares(model);

    /// <summary>The log prior of the model, less half the log determinant.</summary>
    public double LogWeight(bool[] model)
    {
        var (size, a, b) = (
            model.Count(flag => flag) - 1,
            Population.InclusionA,
            Population.InclusionB
        );
        return SpecialFunctions.BetaLn(a + size, b + Design.Live.Length - size)
            - SpecialFunctions.BetaLn(a, b)
            - (Marginal(model).Cholesky().DeterminantLn + W.Cholesky().DeterminantLn) / 2;
    }

    public double Score(bool[] model) =>
        LogWeight(model)
        - (Population.VarianceShape + Rows.Length / 2.0)
            * Math.Log(Population.VarianceScale + Squares(model) / 2);

    public WeightedProblem Problem()
    {
        var problem = new WeightedProblem();
        problem.Load(
            Spec,
            Population,
            Z.ToRowMajorArray(),
            W.Diagonal().ToArray(),
            Augmented.Column(3).ToArray(),
            0
        );
        return problem;
    }

    private double ValueAt(ReadOnlySpan<double> stored, int column) =>
        Spec.Own.SoleRamps is { } ramps
            ? Math.Clamp(stored[0] - column, 0, 1) - Math.Clamp(ramps.Centre - column, 0, 1)
            : stored[column];

    private Matrix<double> Prior(bool[] model) =>
        Matrix<double>.Build.DenseDiagonal(
            model.Count(flag => flag),
            model.Count(flag => flag),
            at => at == 0 ? Population.InterceptVariance : Population.SlabVariance
        );
}
