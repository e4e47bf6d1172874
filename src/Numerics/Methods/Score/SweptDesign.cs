using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The weighted cross-products of an individual without changing states, with its coefficients
/// swept out. Each row has the loadings of the effects' sources and of some columns of Z, scaled so
/// that every prior is standard normal. The residual y and the error's mean m follow.
/// </summary>
internal sealed class SweptDesign(SystemMatrices system)
{
    private double[] _rows = [];
    private double[] _weighted = [];
    private double[] _products = [];
    private bool[] _included = [];
    private int[] _columns = [];

    public SweptMatrix Matrix { get; } = new();

    /// <summary>How many coefficients there are, which is also the place of y.</summary>
    public int Count { get; private set; }

    public int Width { get; private set; }

    /// <summary>Row after row, each of that width.</summary>
    public double[] Rows => _rows;

    /// <summary>A row of the matrix times the target y/σ − m.</summary>
    public double WithTarget(int row, double perSigma) =>
        perSigma * Matrix.At(row, Count) - Matrix.At(row, Count + 1);

    /// <param name="workspace">
    /// Null for the selected columns alone. Otherwise all of Z, and after m the effects' own
    /// columns and any that its round regresses on.
    /// </param>
    [MethodImpl(Simd.Hot)]
    public void Load(Individual? individual, Workspace? workspace)
    {
        var design = system.Design;
        var rows = system.Rows;
        var model = system.Model;
        var effects = model.Covariance.Size;
        var selected = system.Included;
        var regressors = workspace?.Round is ScoreRound { Regresses: true }
            ? workspace.Regression.Size - 1
            : 0;
        var chosen = workspace is null ? Selected() : [];
        Count = effects + (workspace is null ? chosen.Length : selected.Length - 1);
        var size = Count + 2 + (workspace is null ? 0 : effects + regressors);
        Width = MatrixProduct.Pad(size);
        var values = Simd.Zeros(ref _rows, rows.Length * Width);
        var weighted = Simd.Scratch(ref _weighted, values.Length);
        var slabDeviation = Math.Sqrt(model.Chi.SlabVariance);
        foreach (ref var site in system.Sites)
        {
            if (site.Row == TimeStep.Centre)
            {
                continue;
            }

            ref var row = ref rows[site.Row];
            var own = values.Slice(site.Row * Width, Width);
            var slopes = design.StateSpace.SlopeRow(site.Row);
            own[0] = site.PerRowScale * model.Covariance.Root(0)[0];
            for (var slope = 0; slope < slopes.Length; slope++)
            {
                Simd.AddScaled(
                    own,
                    slopes[slope] * site.PerRowScale,
                    model.Covariance.Root(slope + 1)
                );
            }

            var columns = design.DenseRow(site.Row);
            var scale = slabDeviation * site.PerRowScale;
            Simd.SetScaled(own[effects..], scale, workspace is null ? [] : columns[1..]);
            for (var at = 0; at < chosen.Length; at++)
            {
                own[effects + at] = scale * columns[chosen[at]];
            }

            own[Count] = row.Residual * site.PerRowScale;
            own[Count + 1] = model.Law.MeanGiven(row.HalfNormal) + site.Lean;
            if (workspace is not null)
            {
                own[Count + 2] = site.PerRowScale;
                Simd.SetScaled(own[(Count + 3)..], site.PerRowScale, slopes);
            }

            if (regressors > 0)
            {
                FixedRegression.WriteRow(
                    individual!,
                    site,
                    workspace!,
                    own[(size - regressors)..size]
                );
            }

            site.Precision = model.Law.Inflation * row.Precision;
            site.Noise = 1 / site.Precision;
            site.DrawnNoise = 0;
        }

        // In a pass of its own, since a vector that is read just after its lanes were written waits
        // for them.
        for (var at = 0; at < rows.Length; at++)
        {
            Simd.SetScaled(
                weighted[(at * Width)..],
                model.Law.Inflation * rows[at].Precision,
                values.Slice(at * Width, Width)
            );
        }

        var products = Simd.Zeros(ref _products, Width * Width);
        MatrixProduct.AddLower(weighted, values, Width, rows.Length, products);
        MatrixProduct.Mirror(products, size, Width);
        var included = Simd.Scratch(ref _included, Count);
        included.Fill(true);
        selected[1..(workspace is null ? 1 : ^0)].CopyTo(included[effects..]);
        Matrix.Load(products, size, 1, 1, included);
    }

    private ReadOnlySpan<int> Selected()
    {
        var columns = Simd.Scratch(ref _columns, system.Included.Length);
        var count = 0;
        for (var column = 1; column < columns.Length; column++)
        {
            columns[count] = column;
            count += system.Included[column] ? 1 : 0;
        }

        return columns[..count];
    }
}
