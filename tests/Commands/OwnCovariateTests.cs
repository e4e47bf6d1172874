using MathNet.Numerics.Statistics;

namespace SparseLme.Tests;

/// <summary>
/// An individual's curves are at that individual's own values, whoever else is asked for.
/// </summary>
public class OwnCovariateTests : Sandbox
{
    [Fact]
    public async Task Woman_is_drawn_as_a_woman_alone_and_among_men()
    {
        var fit = await FitTo(
            "fit",
            Catalogue.Input("own-covariates/data.csv"),
            "y ~ age + sex + (slope(age) | id)",
            "--no-report"
        );
        foreach (
            var flags in (string[][])
                [
                    [],
                    ["--results"],
                ]
        )
        {
            var alone = (await Succeed(["trajectories", fit, "--id", "W0", .. flags])).Output.Split(
                '\n'
            )[1..^1];
            var all = (await Succeed(["trajectories", fit, .. flags])).Output.Split('\n');
            Assert.Equal(
                alone,
                all.Where(line => line.StartsWith("W0,", StringComparison.Ordinal))
            );
        }

        await Succeed("report", fit, "--figures", "--id", "W0", "M0");
        var figure = CsvRows.Read($"{fit}/figures/trajectory-W0.csv");
        Near.Absolute(196, figure.First(row => row.Text("series") == "trajectory")["y"], 2);
        Assert.All(figure, row => Assert.InRange(row["y"], 180, 240));
        Assert.Contains(
            "\"id\":\"W0\",\"heldAt\":\" at sex = w",
            File.ReadAllText($"{fit}/report.html")
        );
    }

    [Fact]
    public async Task Curves_peaks_and_gains_are_those_of_predictions_at_the_individuals_typical_row()
    {
        // Women peak at 23 and men at 29. Only the men have slopes of their own, and everyone has
        // one school.
        var random = new Random(1);
        var rows = (
            from id in Enumerable.Range(0, 60)
            let isMan = id % 3 > 0
            let slope = isMan ? (id % 5 - 2) * 0.15 : 0
            from age in Enumerable.Range(18, 17)
            let wind = Math.Round(id % 4 + random.NextDouble(), 2)
            let isIndoor = age % 4 == 0 == (id % 2 == 0)
            let y = 50
                - 0.2 * Math.Pow(age - (isMan ? 29 : 23), 2)
                + slope * age
                + wind
                + 5 * (id % 7)
                + (isIndoor ? 2 : 0)
                + random.NextDouble()
            select (
                Id: $"P{id}",
                Wind: wind,
                Line: $"P{id},{age},{(isMan ? "m" : "f")},{(isMan ? 1 : 0)},s{id % 7},{(isIndoor ? "in" : "out")},m{random.Next(9)},{wind},{y:F2}"
            )
        ).ToList();
        const string Header = "id,age,sex,man,school,hall,meet,wind";
        var fit = await FitTo(
            "fit",
            Write("data.csv", rows.Select(row => row.Line).Prepend(Header + ",y")),
            "y ~ poly(age, 2) * sex + hall + wind + (slope(age:man) | id) + (1 | school) + (1 | meet)",
            "--iterations",
            "300",
            "--no-report"
        );

        var curves = CsvRows
            .Parse((await Succeed("trajectories", fit)).Output)
            .FindAll(row => row.Text("id") is "P0" or "P1" or "P9");
        var typical = Write("typical.csv", curves.Select(TypicalRow).Prepend(Header));
        var own = CsvRows.Parse(
            (
                await Succeed(
                    "predict",
                    fit,
                    typical,
                    "--interval",
                    "confidence",
                    "--terms",
                    "(slope(age:man) | id) + (1 | school)"
                )
            ).Output
        );
        var shared = CsvRows.Parse(
            (
                await Succeed(
                    "predict",
                    fit,
                    typical,
                    "--interval",
                    "confidence",
                    "--terms",
                    "(1 | school)"
                )
            ).Output
        );
        Assert.All(curves.Zip(own, shared), point =>
        {
            Near.Absolute(point.Second[".fitted"], point.First["fitted"], 1e-6);
            Near.Absolute(point.Second[".se.fit"], point.First["se.fit"], 1e-6);
            Near.Absolute(point.Third[".fitted"], point.First["population"], 1e-6);
        });

        var peaks = CsvRows
            .Parse((await Succeed("peaks", fit, "--better", "higher")).Output)
            .ToDictionary(row => row.Text("id"));
        Near.Absolute(23, peaks["P0"]["peak"], 0.4);
        Near.Absolute(29, peaks["P2"]["peak"], 0.4);
        var gains = CsvRows
            .Parse((await Succeed("screen", fit, "--better", "higher")).Output)
            .ToDictionary(row => row.Text("id"));
        Near.Absolute(0.3, gains["P4"]["gain"], 0.1);
        Near.Absolute(0, gains["P9"]["gain"], 1e-9);

        string TypicalRow(CsvRow point)
        {
            var id = int.Parse(point.Text("id")[1..], CultureInfo.InvariantCulture);
            var wind = rows.Where(row => row.Id == point.Text("id"))
                .Select(row => row.Wind)
                .Median();
            return $"P{id},{point["x"]},{(id % 3 > 0 ? "m,1" : "f,0")},s{id % 7},{(id % 2 == 0 ? "out" : "in")},m0,{wind}";
        }
    }
}
