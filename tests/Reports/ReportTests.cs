namespace SparseLme.Tests;

public class ReportTests : Sandbox
{
    [Fact]
    public async Task Figures_show_the_truth_and_agree_with_predictions()
    {
        var fit = await FitTo("fit", await SimulateCareers(150), Careers.Formula, "--no-report");
        Assert.False(File.Exists($"{fit}/report.html"));
        await Refuse(["report", fit, "--id", "nobody"], "nobody");
        await Succeed("report", "--figures", fit, "--id", "A0001", "A0002");
        var page = File.ReadAllText($"{fit}/report.html");
        var peak = System.Text.RegularExpressions.Regex.Match(
            page,
            @"peaks at age \S+ \(95% interval (\S+) to (\S+)\)"
        );
        Assert.InRange(
            26,
            CsvRows.Numbers(peak.Groups[1].Value)[0],
            CsvRows.Numbers(peak.Groups[2].Value)[0]
        );
        Assert.All(CsvRows.Read($"{fit}/figures/effect-month-date.csv").Skip(1), row =>
            Near.Absolute(
                Parameters(fit)[$"month(date){row.Text("category")}"]["estimate"],
                row["y"],
                1e-3
            )
        );

        var held = System
            .Text.RegularExpressions.Regex.Match(
                page,
                @"""A0002"",""heldAt"":"" at wind = (\S+), month\(date\) = (\w+)"
            )
            .Groups;
        var curve = CsvRows
            .Read($"{fit}/figures/trajectory-A0002.csv")
            .FindAll(row => row.Text("series") is "trajectory" or "forecast");
        var rows = Write(
            "grid.csv",
            curve
                .Select(row => $"A0002,1 {held[2]} 2020,{row["x"]},{held[1]}")
                .Prepend("athlete,date,age,wind")
        );
        Assert.All(curve.Zip(CsvRows.Parse((await Succeed("predict", fit, rows)).Output)), pair =>
            Near.Absolute(
                pair.Second[".fitted"] + 1.959964 * pair.Second[".se.fit"],
                pair.First["high"],
                1e-6
            )
        );
        Assert.Equal(
            "svg",
            System.Xml.Linq.XDocument.Load($"{fit}/figures/excess-A0001.svg").Root.Name.LocalName
        );
        Assert.Equal("PNG"u8, File.ReadAllBytes($"{fit}/figures/effect-wind.png").AsSpan(1, 3));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void Turning_point_ignores_an_end_that_goes_further(int sign)
    {
        // u³ - 3u turns at u = -1 and 1, and passes both values at the ends. Its 201 draws are shifted evenly by up to 0.2.
        var grid = Enumerable.Range(0, 601).Select(point => point / 100.0 - 3).ToArray();
        var shifts = Enumerable.Range(-100, 201).Select(draw => draw / 500.0).ToArray();
        var draws = Array.ConvertAll(grid, x =>
            Array.ConvertAll(shifts, shift => sign * (Math.Pow(x - shift, 3) - 3 * (x - shift)))
        );
        var turn = Analysis.TurningPoint.Find(grid, draws, centre: -0.5);
        Assert.Equal(sign > 0, turn.IsPeak);
        Near.Absolute(-1, turn.At, 0.011);
        Near.Absolute(-1.19, turn.Low, 0.011);
        Near.Absolute(-0.81, turn.High, 0.011);
        Assert.Null(
            Analysis.TurningPoint.Find(
                grid,
                Array.ConvertAll(grid, x => new[] { sign * x }),
                centre: 0
            )
        );
    }

    [Fact]
    public async Task Figures_are_the_same_on_a_machine_without_fonts()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "This hides the fonts through fontconfig.");
        var fit = await FitTo(
            "fit",
            await SimulateCareers(10),
            "distance ~ age + (1 | athlete)",
            "--iterations",
            "50"
        );
        await Succeed("report", fit, "--figures", At("usual"));
        var start = Checkout.Command(
            "dotnet",
            Checkout.Program,
            "report",
            fit,
            "--figures",
            At("bare")
        );
        start.Environment["FONTCONFIG_FILE"] = Write("fonts.conf", "<fontconfig></fontconfig>");
        await Checkout.Output(start);
        Assert.Equal(
            File.ReadAllBytes(At("usual/effect-age.png")),
            File.ReadAllBytes(At("bare/effect-age.png"))
        );

        // The axis's title is the only thing drawn in the bottom rows.
        using var image = SkiaSharp.SKBitmap.Decode(At("bare/effect-age.png"));
        Assert.Contains(image.Pixels.TakeLast(image.Width * image.Height / 16), pixel =>
            pixel.Red < 128
        );
    }

    [Fact]
    public async Task Page_of_a_large_fit_states_its_subset()
    {
        var fit = await FitTo(
            "fit",
            await SimulateCareers(3100, "--rows", "3"),
            Careers.Formula,
            "--iterations",
            "10"
        );
        Assert.Contains(
            "holds 3,000 of the 3,100 individuals",
            File.ReadAllText($"{fit}/report.html")
        );
    }
}
