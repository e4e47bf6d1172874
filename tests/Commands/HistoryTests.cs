using SparseLme.Jobs;

namespace SparseLme.Tests;

/// <summary>
/// Random histories of updates, corrections and removals over random formulas, against a new fit of
/// the rows that are left.
/// </summary>
public class HistoryTests : Sandbox
{
    private const string Header = "id,age,wind,venue,arm,meet,y";

    private static readonly string[] FixedTerms =
    [
        "wind",
        "venue",
        "arm",
        "poly(age, 2)",
        "wind:venue",
        "scale(age)",
    ];
    private static readonly string[] OwnTerms =
    [
        "1",
        "slope(age)",
        "sparse(wind)",
        "fading(age)",
        "spline(age, 4)",
    ];
    private static readonly string[] Policies = ["--quiet", "--quiet", "--individuals-only"];

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 12)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Fit_says_what_a_new_fit_of_its_rows_would(int seed)
    {
        var random = new Random(seed);
        var terms = FixedTerms.Where(_ => random.Next(5) < 2).Prepend("1");
        var formula =
            $"y ~ {string.Join(" + ", terms)} + ({OwnTerms[seed % OwnTerms.Length]} | id){(random.Next(2) == 0 ? " + (1 | meet)" : "")}";
        string[] flags =
        [
            "--errors",
            seed % 3 == 0 ? "skew-t" : "normal",
            "--iterations",
            "30",
            "--no-report",
        ];
        var isIndoor = random.Next(2) == 0;
        var rows = Enumerable
            .Range(0, 70)
            .Select(row => Row(row % 14, random.Next(20) == 0))
            .ToList();
        var fit = await FitTo("fit", Save(rows), formula, flags);
        isIndoor = false;
        for (var step = 0; step < 5; step++)
        {
            var (id, policy) = (
                rows[random.Next(rows.Count)][0],
                Policies[random.Next(Policies.Length)]
            );
            var added = Enumerable
                .Range(0, random.Next(1, 5))
                .Select(_ => Row(random.Next(16), random.Next(4) == 0))
                .Append(Row(1, false))
                .ToList();
            switch (random.Next(4))
            {
                case 0:
                    rows.AddRange(added);
                    await Succeed("update", fit, Save(added), "--force", policy);
                    break;
                case 1:
                    added =
                    [
                        .. Enumerable
                            .Range(0, 3)
                            .Select(_ =>
                                Row(int.Parse(id[1..], CultureInfo.InvariantCulture), false)
                            ),
                    ];
                    rows = [.. rows.Where(row => row[0] != id), .. added];
                    await Succeed("update", fit, Save(added), "--replace", "--force", policy);
                    break;
                case 2:
                    rows =
                    [
                        .. rows.Where(row => row[^2].StartsWith('m') && random.Next(20) > 0),
                        .. added,
                    ];
                    await Succeed("update", fit, Save(rows), "--sync", "--force", policy);
                    break;
                default:
                    rows.RemoveAll(row => row[0] == id);
                    await Succeed("remove", fit, id, policy);
                    break;
            }

            Compare(
                new FolderFit(
                    await FitTo("fresh", Save(rows), formula, ["--force", .. flags])
                ).Snapshot(),
                new FolderFit(fit).Snapshot()
            );
        }

        // A slip is one of the ordinary kinds, and has a meet of its own.
        string[] Row(int person, bool hasSlip)
        {
            var (age, wind) = (18 + 12 * random.NextDouble(), isIndoor ? 0 : random.NextDouble());
            string[] row =
            [
                $"P{person}",
                $"{age:F3}",
                $"{wind:F1}",
                random.Next(2) == 0 ? "north" : "south",
                person % 2 == 0 ? "a" : "b",
                $"m{random.Next(6)}",
                $"{10 + person % 4 + wind + 0.1 * age + random.NextDouble():F2}",
            ];
            if (hasSlip)
            {
                (int Column, string Text)[] slips =
                [
                    (1, "250"),
                    (3, "east"),
                    (3, "west"),
                    (4, "b"),
                    (6, "99999"),
                    (6, ""),
                ];
                var (column, text) = slips[random.Next(slips.Length)];
                (row[column], row[^2]) = (text, $"x{random.Next(100)}");
            }

            return row;
        }
    }

    private static void Compare(Grains.FitSnapshot fresh, Grains.FitSnapshot updated)
    {
        Assert.Equal(
            (fresh.Ledger.Rows, fresh.Ledger.Individuals),
            (updated.Ledger.Rows, updated.Ledger.Individuals)
        );
        Assert.Equal(fresh.MissingCounts, updated.MissingCounts);
        Assert.Equal(fresh.Design.FixedNames.Length, updated.Design.FixedNames.Length);
        Assert.Equal(Levels(fresh.Design), Levels(updated.Design));
        Assert.Equal(
            fresh.Design.Bases.Ranges.Select(pair => (pair.Value.Low, pair.Value.High)),
            updated.Design.Bases.Ranges.Select(pair => (pair.Value.Low, pair.Value.High))
        );
        Assert.Equal(fresh.Design.DefaultPriors, updated.Design.DefaultPriors);
        Assert.Equal(fresh.Model.Row.Scale?.Names.Length, updated.Model.Row.Scale?.Names.Length);
        Near.Relative(fresh.Design.Units.ResponseScale, updated.Design.Units.ResponseScale, 0.2);
        Assert.Equal(Findings(fresh), Findings(updated));

        static IEnumerable<string> Levels(Design design) =>
            design
                .Bases.Levels.Values.Concat(design.GroupLevels)
                .SelectMany(levels => levels.OfType<string>().Order());

        // Without the places of rows, and the names of columns, which follow the reference.
        static IEnumerable<string> Findings(Grains.FitSnapshot fit) =>
            fit.Ledger.Account.Findings.Select(finding => finding.Split(": ")[0]);
    }

    private string Save(List<string[]> rows) =>
        Write("rows.csv", rows.Select(row => string.Join(',', row)).Prepend(Header));
}
