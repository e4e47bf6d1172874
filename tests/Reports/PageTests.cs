using System.Text.Json;
using System.Text.RegularExpressions;
using static Microsoft.Playwright.Assertions;

namespace SparseLme.Tests;

/// <summary>The report in a browser, as its readers use it.</summary>
public class PageTests : Sandbox
{
    private const string Awkward = "=</script><img src=x onerror=alert(1)>&id=#",
        Column = "<b>wind</b>";
    private const string Career =
        "distance ~ poly(age, 2) + (spline(age) + fading(age) | athlete) + (1 | month(date))";

    private static readonly Dictionary<string, string> Names = new()
    {
        ["A0007"] = Awkward,
        ["A0008"] = "Zoë",
        ["A0021"] = "Łukasz KJÆR",
        ["A0022"] = "Andre DE GRASSE",
        ["A0023"] = "Usain BOLT",
        ["A0024"] = "Shaun O'NEIL",
    };

    [Theory]
    [InlineData(
        $"distance ~ poly(age, 2) + `{Column}` + month(date) + (spline(age, 20) | athlete)",
        "The effect of month(date)"
    )]
    [InlineData(
        $"log(distance) ~ age * `{Column}` + (`{Column}` + hinges(age, 3) | athlete)",
        "Trace of objective",
        "--method",
        "vb"
    )]
    [InlineData("distance | trunc(lb = 4) ~ (1 | athlete)", "Quantile plot")]
    [InlineData(
        $"distance ~ s(age, 4, by = month(date)) + (fading(age) + age | athlete) + (age | `{Column}`)",
        "for each month(date)"
    )]
    [InlineData(
        "I(distance > 7.6) ~ s(age) + (spline(age) | athlete)",
        "The chance of a success",
        "--family",
        "binomial"
    )]
    [InlineData(
        "round(distance) ~ month(date) + (1 | athlete)",
        "The chance of each category",
        "--family",
        "cumulative"
    )]
    [InlineData(
        "distance ~ month(date) + (0 + month(date) | athlete)",
        "The spread of results at each month(date)"
    )]
    public async Task Page_has_its_model_s_panel_works_offline_on_a_phone_and_keeps_text_as_text(
        string formula,
        string panel,
        params string[] flags
    )
    {
        await using var open = await OpenPage.Of(await Fitted(formula, flags));
        var page = open.Page;
        await open.Choose("onerror");
        await open.Choose("zoe");
        await Expect(page.Locator(".card h3")).ToContainTextAsync([Awkward, "Zoë"]);
        await Expect(page.Locator("#careers .legend").First).ToContainTextAsync(Awkward);
        await Expect(page.Locator("figure", new() { HasText = panel }).Locator("canvas"))
            .ToHaveCountAsync(1);
        await Expect(page.Locator("img, th b, figure h3 b")).ToHaveCountAsync(0);
        await open.CheckSound();
    }

    [Fact]
    public async Task Address_holds_the_view_and_the_search_answers_the_keyboard()
    {
        await using var open = await OpenPage.Of(await Fitted(Career));
        var (page, chosen) = (open.Page, open.Page.Locator(".card h3"));
        await Expect(page.Locator(".card")).ToContainTextAsync("An example");
        foreach (
            var query in (string[])["lukasz kjaer", "degrasse", "bolt, usain", "o’neil", "onerror"]
        )
        {
            await open.Choose(query);
        }

        string[] five = [Names["A0021"], Names["A0022"], Names["A0023"], Names["A0024"], Awkward];
        await Expect(page.Locator("#search")).ToBeFocusedAsync();
        await page.UncheckAsync("#forecast");
        await page.ClickAsync("nav a:last-child");
        await page.ReloadAsync();
        await Expect(chosen).ToContainTextAsync(five);
        await Expect(page.Locator("#forecast")).Not.ToBeCheckedAsync();
        await page.GoBackAsync();
        await Expect(page.Locator("#forecast")).ToBeCheckedAsync();
        await Expect(page.Locator("#careers figcaption").First).ToContainTextAsync("forecast");

        await page.FillAsync("#search", "A00");
        await page.ClickAsync("#more-matches button");
        await Expect(page.Locator("#matches button")).ToHaveCountAsync(30 - Names.Count);
        await page.PressAsync("#search", "ArrowDown");
        await Expect(page.Locator("#match-1")).ToHaveAttributeAsync("aria-selected", "true");
        await page.DblClickAsync("#match-1");
        await Expect(chosen).ToHaveCountAsync(6);
        await open.Choose("zoe");
        await Expect(page.Locator("#notice")).ToContainTextAsync("Remove one to add Zoë");
        await open.CheckSound();
    }

    [Fact]
    public async Task Numbers_on_the_page_and_in_its_files_are_the_commands()
    {
        var fit = await Fitted(Career, "--better", "higher");
        await Succeed(
            "update",
            fit,
            Write("new.csv", "athlete,date,age,distance", "A0002,2031-06-01,31,9.25"),
            "--individuals-only"
        );
        await using var open = await OpenPage.Of(fit);
        var page = open.Page;
        await Expect(page.Locator("main")).ToContainTextAsync("A higher distance is better");
        await page.ClickAsync("#changes button");
        await Expect(page.Locator(".card"))
            .ToContainTextAsync(
                new Regex("A0002.*Change over the last year.*better than.*9.25, on 2031-06-01")
            );

        var table = CsvRows.Read(await open.Save("Save table"));
        Assert.Equal(
            table.Select(row => row["level"]).OrderDescending(),
            table.Select(row => row["level"])
        );
        Assert.Contains(table, row => row.Text("id") == $"'{Awkward}");
        var own = table.Single(row => row.Text("id") == "A0002");
        var curve = CsvRows.Parse((await Succeed("trajectories", fit, "--id", "A0002")).Output);
        var nearest = curve.MinBy(row => Math.Abs(row["x"] - 31));
        Near.Absolute(nearest["fitted"], own["level"], 0.25 * nearest["se.fit"]);
        Near.Absolute(nearest["centile"], own["centile"], 0.03);

        var form = CsvRows
            .Read(await open.Save("Save numbers: Form"))
            .FindAll(row => row.Text("series") == "A0002");
        Assert.All(form.Zip(curve), pair =>
            Near.Absolute(
                pair.Second["excess"] - pair.Second["lasting"],
                pair.First["y"],
                0.01 * (pair.First["high"] - pair.First["low"])
            )
        );
        using var image = SkiaSharp.SKBitmap.Decode(await open.Save("Save image: Form"));
        Assert.Contains(image.Pixels, pixel => pixel is { Red: 0, Green: 0x72, Blue: 0xB2 });

        await page.Locator("#careers .u-over").First.TapAsync();
        await Expect(page.Locator("#careers .readout").First)
            .ToContainTextAsync(new Regex(@"^age \d.*A0002.* \d\.\d+ \("));
        await page.ClickAsync("#ranking thead th:nth-child(3) button");
        var changes = CsvRows
            .Read(await open.Save("Save table"))
            .TakeWhile(row => row.Text("change") != "")
            .Select(row => row["change"])
            .ToList();
        Assert.Equal(changes.OrderDescending(), changes);
        await open.CheckSound();
    }

    [Fact]
    public async Task Plain_fit_shows_no_idle_box_and_names_no_folder()
    {
        var rows =
            from id in Enumerable.Range(0, 8)
            from day in Enumerable.Range(0, 5)
            select $"{id},{day},{(id + day == 0 ? 9999 : id * 7 % 5 + day + id * day % 3)}";
        var fit = await FitTo(
            "fit",
            Write("days.csv", rows.Prepend("id,day,y")),
            "y ~ day + (day | id)",
            "--iterations",
            "60"
        );
        await using var open = await OpenPage.Of(fit);
        await Expect(open.Page.Locator("input[type=checkbox]:visible")).ToHaveCountAsync(0);
        await Expect(open.Page.Locator("#checks")).ToContainTextAsync("in days.csv");
        Assert.DoesNotContain(At(""), File.ReadAllText($"{fit}/report.html") + Summary(fit));
        Assert.DoesNotMatch(
            @"\bform\b|ESS",
            await open.Page.InnerTextAsync("#individuals")
                + await open.Page.InnerTextAsync("#population")
        );
    }

    [Fact]
    public async Task Page_works_in_firefox()
    {
        var firefox = Checkout.Find("firefox-esr") ?? Checkout.Find("firefox");
        Assert.SkipWhen(
            firefox is null || !Directory.Exists(Path.Combine(Checkout.Root, "node_modules")),
            "This needs Firefox, and npm ci."
        );
        var script = Path.Combine(Checkout.Root, "tests", "Reports", "firefox.js");
        var seen = JsonElement.Parse(
            await Checkout.Output(
                Checkout.Command(
                    "node",
                    script,
                    firefox,
                    OpenPage.AddressOf(await Fitted(Career)),
                    Directory.CreateDirectory(At("saved")).FullName
                )
            )
        );
        Assert.Equal("[]", seen.Text("problems"));
        Assert.EndsWith(seen.Text("address")["#id=".Length..], seen.Text("chosen"));
        Assert.StartsWith("age ", seen.Text("readout"));
        Assert.Equal("""["trajectory.csv","trajectory.png"]""", seen.Text("saved"));
    }

    private async Task<string> Fitted(string formula, params string[] flags)
    {
        var lines = File.ReadLines(await SimulateCareers(30))
            .Select(line =>
                Names.Aggregate(line.Replace("wind", Column), (text, name) =>
                    text.Replace(name.Key, name.Value)
                )
            );
        return await FitTo(
            "fit",
            Write("data.csv", lines),
            formula,
            ["--iterations", "60", .. flags]
        );
    }
}
