using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// Finds fixed columns that separate binary or ordinal results, so that the likelihood rises for ever
/// along them. Newton's steps for a plain logistic regression then never shorten.
/// </summary>
internal static class Separation
{
    private const int Steps = 18;
    private const double Settled = 1e-4;
    private const double Ridge = 1e-12;

    /// <summary>Their names. The shapes of a smooth are left out, since their penalty bounds them.</summary>
    /// <param name="thresholds">None for a binomial family.</param>
    public static string[] Find(List<NamedColumn> all, Outcome[] outcomes, int thresholds)
    {
        var named = all.FindAll(column => column.Shape is null);
        var columns = named.ConvertAll(column => column.Values.ToArray());
        var units = Standardisation.Learn([0, 1], columns, out var kept);
        double[][] working = [.. kept.Select(column => columns[column])];
        var cuts = Math.Max(thresholds, 1);
        var coefficients = new double[cuts + kept.Length];
        var step = coefficients;
        for (var turn = 0; turn < Steps; turn++)
        {
            step = NewtonStep(working, outcomes, thresholds, coefficients);
            if (step.Max(Math.Abs) < Settled)
            {
                return [];
            }

            Simd.AddScaled(coefficients, 1, step);
        }

        var changes = units.ChangeFromWorking([0, .. step.AsSpan(cuts)]);
        var sizes = Arrays.Of(kept.Length, at =>
            Math.Abs(changes[at + 1]) / units.Mixing[at + 1][^1]
        );
        return
        [
            .. kept.Where((_, at) => sizes[at] > Math.Max(sizes.Max() / 10, Settled))
                .Select(column => named[column].Name),
        ];
    }

    /// <summary>An ordinal result is a success at the threshold below it, and a failure at the one above.</summary>
    private static double[] NewtonStep(
        double[][] columns,
        Outcome[] outcomes,
        int thresholds,
        double[] coefficients
    )
    {
        var size = coefficients.Length;
        var cuts = size - columns.Length;
        var products = new CrossProducts();
        products.Reset(size);
        var step = new double[size];
        var x = new double[size];
        foreach (var (row, (value, trials)) in outcomes.Index())
        {
            for (var column = 0; column < columns.Length; column++)
            {
                x[cuts + column] = columns[column][row];
            }

            if (thresholds == 0)
            {
                Add(0, value, trials);
                continue;
            }

            Add(value - 1, 1, 1);
            Add(value, 0, 1);
        }

        var information = new double[size * size];
        products.Finish(information);
        for (var at = 0; at < size; at++)
        {
            information[at * (size + 1)] += Ridge;
        }

        Cholesky.Solve(Cholesky.Of(information, size), step);
        return step;

        void Add(int cut, int successes, int trials)
        {
            if (cut >= 0 && cut < cuts)
            {
                x[cut] = 1;
                var chance = MathNet.Numerics.SpecialFunctions.Logistic(Simd.Dot(x, coefficients));
                Simd.AddScaled(step, successes - trials * chance, x);
                products.Add(trials * chance * (1 - chance), x);
                x[cut] = 0;
            }
        }
    }
}
