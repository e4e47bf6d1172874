using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace SparseLme.Tests;

public class LevelStretchTests
{
    private static readonly int[] Rows = [1, 1, 2, 2, 3, 5, 20, 60, 0];
    private static readonly double[] Means = [1.4, -0.9, 0.2, -1.1, 0.8, -0.3, 0.6, -0.5, 0];

    /// <summary>
    /// Each row has the precision 1. With the effects integrated out, a level's mean is normal with
    /// the variance s² + 1/n.
    /// </summary>
    [Theory]
    [InlineData(0)]
    [InlineData(0.1)]
    [InlineData(2)]
    public void Stretches_alone_give_the_variance_its_posterior(double offsetPerRow)
    {
        var parameter = ParameterList.GroupVariances.Member(0, "meet");
        var (random, variance, drawn) = (new RandomStream(1, 1, 1), 1.0, new List<double>());
        var sums = Rows.Zip(Means)
            .SelectMany(level => (double[])[level.First, level.First * level.Second])
            .ToArray();
        while (drawn.Count < 40_000)
        {
            var effects = new LevelMove(sums, new double[Rows.Length]).DrawEffects(
                variance,
                random
            );
            var stretch = new LevelStretch(effects, variance, new(Rows), offsetPerRow);
            variance *= Math.Pow(
                SliceMove.Step(LogDensity, 1, 0.3 / Math.Sqrt(variance), random),
                2
            );
            drawn.Add(Math.Sqrt(variance));

            double LogDensity(double by) =>
                stretch.LogPrior(by, parameter, Priors.Sampler)
                - stretch
                    .EffectsAt(by)
                    .Select((effect, level) => Rows[level] * Math.Pow(effect - Means[level], 2))
                    .Sum() / 2;
        }

        Near.Relative(Integral(deviation => deviation) / Integral(_ => 1), drawn.Average(), 0.02);
        Near.Relative(
            Integral(deviation => deviation * deviation) / Integral(_ => 1),
            drawn.Average(one => one * one),
            0.04
        );
    }

    private static double Integral(Func<double, double> of) =>
        Generate
            .LinearSpaced(4000, 0.001, 8)
            .Sum(deviation =>
                of(deviation)
                * Math.Exp(
                    -deviation
                        + Rows[..^1]
                            .Select(
                                (rows, at) =>
                                    Normal.PDFLn(
                                        0,
                                        Math.Sqrt(deviation * deviation + 1.0 / rows),
                                        Means[at]
                                    )
                            )
                            .Sum()
                )
            );
}
