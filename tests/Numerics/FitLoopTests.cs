namespace SparseLme.Tests;

public class FitLoopTests
{
    public static TheoryData<string, int> Cases =>
        new(
            ErrorFamily.All.SelectMany(family =>
                Enumerable.Range(1, 4).Select(seed => (family.Name, seed))
            )
        );

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task Objective_never_falls_with_exact_latents(string errors, int seed)
    {
        var data =
            seed % 2 == 0
                ? new Careers(25, 10).Simulate(seed)
                : new StudyCell(7, 0.3, 0, 4, 5).Simulate(10, seed);
        var fit = await PlainRunner.Finish(
            PlainRunner.For(
                data,
                PlainRunner.Settings(refine: false) with
                {
                    Epsilon = 0,
                    Window = 8,
                    Iterations = 120,
                },
                errors
            )
        );
        Assert.Equal(120, fit.State.Iterations);
        Assert.All(fit.Trace.First.Zip(fit.Trace.First.Skip(1)), pair =>
            Assert.True(pair.Second.Objective >= pair.First.Objective - 1e-6, $"{pair}")
        );
    }

    [Theory]
    [InlineData(true, Careers.Formula)]
    [InlineData(true, "distance ~ age + (hinges(age, 9) + sparse(wind) | athlete)")]
    [InlineData(false, Careers.Formula)]
    public async Task Individuals_allocate_nothing_once_the_buffers_have_grown(
        bool refine,
        string formula
    )
    {
        var fit = PlainRunner.For(
            new Careers(20, 10).Simulate(1),
            PlainRunner.Settings(refine) with
            {
                Iterations = 900,
            },
            formula: formula
        );
        var (runner, late) = ((PlainRunner)fit.Runner, new List<long>());
        runner.CountsAllocation = true;
        runner.Inspect = (_, _) =>
            late.AddRange(fit.State.Iterations is > 800 and < 900 ? [runner.Allocated] : []);
        await PlainRunner.Finish(fit);
        Assert.NotEmpty(late);
        Assert.Equal(0, late.Sum());
    }

    [Theory]
    [InlineData(SamplerChoice.Exact)]
    [InlineData(SamplerChoice.Score)]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Df_is_not_left_on_its_bound_by_a_start_that_lacks_large_terms(string sampler)
    {
        var data = new StudyCell(20, 0.25, 0.3, 4, 5).Simulate(StudyCell.PaperIndividuals, 1);
        var fit = await PlainRunner.Finish(
            PlainRunner.For(
                data,
                PlainRunner.Settings(refine: true) with
                {
                    Iterations = 300,
                    Sampler = sampler,
                }
            )
        );
        var draws = fit.Trace.Pooled(fit.State);
        Near.Absolute(5, draws.Average(draw => draw.Df), 0.6);
        Near.Absolute(4, draws.Average(draw => draw.Skewness), 0.5);
    }

    [Fact]
    public void Diagnostics_agree_with_the_posterior_package() =>
        Assert.All(CsvRows.Read(Catalogue.Reference("diagnostics.csv")), row =>
        {
            var chains = Array.ConvertAll(row.Text("chains").Split('|'), CsvRows.Numbers);
            Near.Relative(row["rhat"], Diagnostics.Rhat(chains), 1e-9, row.Text("case"));
            Near.Relative(row["ess"], Diagnostics.BulkEss(chains), 1e-9, row.Text("case"));
            Near.Relative(row["tail"], Diagnostics.TailEss(chains), 1e-9, row.Text("case"));
        });

    [Fact]
    public void Kept_draws_are_those_of_the_schedule_however_long_the_run()
    {
        var (schedule, posterior) = (new DrawSchedule(6), IndividualPosterior.Empty(1));
        for (var sweep = 0; sweep < 200; sweep++)
        {
            if (schedule.SlotOf(sweep) is >= 0 and var slot)
            {
                posterior.Keep(slot, schedule.Capacity, sweep, [1]);
            }

            Assert.Equal(
                schedule.Kept(sweep + 1),
                Enumerable.Range(0, posterior.DrawCount).Select(at => (int)posterior.Draw(at)[0])
            );
            Assert.InRange(posterior.DrawCount, Math.Min(sweep + 1, 4), 6);
        }
    }
}
