using MathNet.Numerics.Distributions;

namespace SparseLme.Tests;

public class ErrorLawTests
{
    public static TheoryData<string, double, double> Laws =>
        new()
        {
            { "skew-t", -1.8, 4.9 },
            { "skew-t", 6, 150 },
            { "skew-t", 0.3, 3 },
            { "normal", 0, 10 },
            { "t", 0, 4 },
            { "skew-normal", 3, 10 },
        };

    [Fact]
    public void Skew_t_density_and_distribution_function_match_the_sn_package()
    {
        Assert.All(CsvRows.Read(Catalogue.Reference("skew-t.csv")), row =>
        {
            var law = new SkewTErrors(row["c"], row["f"]);
            Near.Absolute(row["log_density"], law.LogDensity(row["z"]), 1e-8);
            Near.Absolute(row["cdf"], new ErrorCdf(law).At(row["z"]).Probability, 1e-5);

            // One row has a log density of −619, of which the table keeps six digits.
            Near.Absolute(
                row["log_density"],
                law.DensityTable.At(row["z"]),
                Math.Max(3e-4, -1e-6 * row["log_density"])
            );
            Near.Absolute(row["cdf"], Math.Exp(law.TailTable(-1).At(row["z"])), 2e-5);
            Near.Absolute(1 - row["cdf"], Math.Exp(law.TailTable(1).At(row["z"])), 2e-5);
        });
    }

    [Theory]
    [InlineData(0.3)]
    [InlineData(3.1)]
    [InlineData(7.7)]
    [InlineData(30)]
    public void Log_tails_keep_their_digits_far_out(double z)
    {
        // With eight cells to an octave, a normal tail's log is right to 3 parts in 10⁵. More would
        // slow each move of c and f.
        Near.Absolute(
            Math.Log(Normal.CDF(0, 1, -z)),
            new NormalErrors().TailTable(1).At(z),
            2e-5 * z * z + 2e-5
        );
        Near.Absolute(
            Math.Log(StudentT.CDF(0, 1, 5, -z)),
            new StudentErrors(5).TailTable(-1).At(-z),
            1e-4
        );
    }

    [Fact]
    public void Latent_moments_match_quadrature() =>
        Assert.All(CsvRows.Read(Catalogue.Reference("latent-moments.csv")), row =>
        {
            // With c = 1, these are the T₀, T₁ and T₂ that give the table's A, μ and λ.
            var (precision, centre) = (row["A"] / 2, row["mu"]);
            var error = new ErrorMoments(
                precision,
                centre * precision * Math.Sqrt(2),
                (row["lambda"] - row["f"] + row["A"] * centre * centre) / 2
            );
            var moments = new SkewTErrors(1, row["f"]).ExpectLatents(error);
            Near.Relative(row["rho"], moments.Precision, 1e-5);
            Near.Relative(row["rho_d"], moments.WeightedLatent, 1e-5);
            Near.Relative(row["rho_d2"], moments.WeightedLatentSquare, 1e-5);
            Near.Absolute(row["log_rho"], moments.LogPrecision, 1e-5);
        });

    [Theory]
    [InlineData(3.01)]
    [InlineData(17.3)]
    [InlineData(203)]
    public void Student_cdf_and_its_table_match_MathNet(double degrees)
    {
        var (cdf, table) = (new StudentCdf(degrees), new StudentCdfTable(degrees));
        for (var t = -9.0; t < 12; t += 0.0731)
        {
            var expected = Math.Log(StudentT.CDF(0, 1, degrees, t));
            Near.Absolute(expected, cdf.Log(t / Math.Sqrt(degrees)), 1e-10, t);
            Near.Absolute(expected, table.At(t / Math.Sqrt(degrees)).Log, 1e-8, t);
        }
    }

    [Theory]
    [MemberData(nameof(Laws))]
    public void Draws_follow_the_density_and_have_its_mean(string name, double skewness, double df)
    {
        var (law, random) = (
            ErrorFamily.Named(name).Create(skewness, df),
            new RandomStream(1, 2, 3)
        );
        var (cdf, draws) = (
            new ErrorCdf(law),
            Enumerable.Range(0, 50_000).Select(_ => law.Draw(random)).ToList()
        );
        Near.Uniform(draws.Select(z => cdf.At(z).Probability));
        Near.Mean(law.Mean, draws);
        Near.Absolute(1, cdf.At(1e3).Probability, 1e-5);
    }

    [Theory]
    [MemberData(nameof(Laws))]
    public void Centred_law_is_the_same_law_moved_to_mean_zero(
        string name,
        double skewness,
        double df
    )
    {
        var plain = ErrorFamily.Named(name).Create(skewness, df);
        var law = (ErrorFamily.Named(name) with { IsCentred = true }).Create(skewness, df);
        var random = new RandomStream(1, 2, 3);
        Near.Mean(0, Enumerable.Range(0, 50_000).Select(_ => law.Draw(random)));
        foreach (var z in new[] { -4, -0.9, -0.1, 0.05, 0.8, 3 })
        {
            Near.Absolute(plain.LogDensity(z + plain.Mean), law.LogDensity(z), 1e-12, z);
            Near.Absolute(plain.DensityTable.At(z + plain.Mean), law.DensityTable.At(z), 1e-6, z);
            Near.Absolute(plain.TailTable(1).At(z + plain.Mean), law.TailTable(1).At(z), 1e-6, z);
            Near.Absolute(
                new ErrorCdf(plain).At(z + plain.Mean).Probability,
                new ErrorCdf(law).At(z).Probability,
                1e-9,
                z
            );
        }
    }

    /// <summary>
    /// When the error is known exactly, the variational law of the latents is their exact
    /// posterior.
    /// </summary>
    [Theory]
    [MemberData(nameof(Laws))]
    public void Drawn_latents_have_the_exact_moments_far_into_both_tails(
        string name,
        double skewness,
        double df
    )
    {
        var (law, random) = (
            ErrorFamily.Named(name).Create(skewness, df),
            new RandomStream(4, 5, 6)
        );
        foreach (var z in new[] { -25, -3, -0.4, -0.02, 0.1, 0.7, 4, 25 })
        {
            var exact = law.ExpectLatents(new(1, z, z * z));
            var draws = Enumerable
                .Range(0, 20_000)
                .Select(_ => law.DrawLatents(z, random))
                .ToList();
            Near.Absolute(law.LogDensity(z), exact.LogNormaliser, 1e-7, z);
            Near.Mean(exact.Precision, draws.Select(draw => draw.Precision), z);
            Near.Mean(
                exact.WeightedLatent,
                draws.Select(draw => draw.Precision * draw.HalfNormal),
                z
            );
            Near.Mean(
                exact.WeightedLatentSquare,
                draws.Select(draw => draw.Precision * draw.HalfNormal * draw.HalfNormal),
                z
            );
            Near.Mean(exact.LogPrecision, draws.Select(draw => Math.Log(draw.Precision)), z);
        }
    }

    [Theory]
    [MemberData(nameof(Laws))]
    public void Averaged_latents_agree_with_the_closed_form(string name, double skewness, double df)
    {
        var (law, random, error) = (
            ErrorFamily.Named(name).Create(skewness, df),
            new RandomStream(7, 8, 9),
            new ErrorMoments(2.5, -1.2, 1.9)
        );
        var (exact, averages) = (
            law.ExpectLatents(error),
            Enumerable.Range(0, 300).Select(_ => law.AverageLatents(error, 100, random)).ToList()
        );
        Near.Mean(exact.Precision, averages.Select(moments => moments.Precision));
        Near.Mean(exact.WeightedLatent, averages.Select(moments => moments.WeightedLatent));
        Near.Mean(
            exact.WeightedLatentSquare,
            averages.Select(moments => moments.WeightedLatentSquare)
        );
        Near.Mean(exact.LogPrecision, averages.Select(moments => moments.LogPrecision));
    }

    [Theory]
    [MemberData(nameof(Laws))]
    public void Error_grid_gives_the_likelihood_of_its_rows_under_nearby_laws(
        string name,
        double skewness,
        double df
    )
    {
        var family = ErrorFamily.Named(name) with { IsCentred = skewness < 0 };
        var (random, weights) = (new RandomStream(1, 1, 1), new double[SumGrid.Nodes]);
        var (law, other) = (family.Create(skewness, df), family.Create(1.2 * skewness, 0.9 * df));
        double[] errors =
        [
            .. Enumerable.Range(0, 5000).Select(_ => law.Draw(random)),
            .. family.HasHeavyTails ? [-1e6, 3e7] : Array.Empty<double>(),
        ];
        Array.ForEach(errors, z => SlowGrid.Add(weights, ErrorGrid.PlaceOf(z, law)));
        Near.Absolute(
            errors.Sum(z => other.LogDensity((z - 0.05) / 1.1) - Math.Log(1.1)),
            new ErrorGrid(new(new([], [weights, [], [], []])), law, null).LogLikelihood(
                other,
                0.05,
                1.1
            ),
            1e-6 * errors.Length
        );
    }
}
