using Microsoft.Playwright;

namespace SparseLme.Tests;

/// <summary>A fit's report in Chromium, offline, on a phone's screen.</summary>
internal sealed class OpenPage : IAsyncDisposable
{
    private readonly List<string> _problems = [];
    private IPlaywright _playwright;
    private IBrowser _browser;

    public IPage Page { get; private set; }

    public static string AddressOf(string fit) => new Uri($"{fit}/report.html").AbsoluteUri;

    public static async Task<OpenPage> Of(string fit)
    {
        var chromium = Checkout.Find("chromium") ?? Checkout.Find("google-chrome");
        Assert.SkipWhen(chromium is null, "Chromium is not installed.");
        var open = new OpenPage { _playwright = await Playwright.CreateAsync() };
        open._browser = await open._playwright.Chromium.LaunchAsync(
            new() { ExecutablePath = chromium }
        );
        var page = open.Page = await open._browser.NewPageAsync(
            new()
            {
                ViewportSize = new() { Width = 375, Height = 700 },
                Offline = true,
                HasTouch = true,
            }
        );
        page.Console += (_, message) => open._problems.Add(message.Text);
        page.PageError += (_, error) => open._problems.Add(error);
        page.Request += (_, request) =>
            open._problems.AddRange(
                request.Url.StartsWith(AddressOf(fit), StringComparison.Ordinal)
                    ? []
                    : [request.Url]
            );
        await page.GotoAsync(AddressOf(fit));
        return open;
    }

    public async Task Choose(string query)
    {
        await Page.FillAsync("#search", query);
        await Page.PressAsync("#search", "Enter");
    }

    /// <returns>The path of what a button saves.</returns>
    public async Task<string> Save(string button) =>
        await (
            await Page.RunAndWaitForDownloadAsync(() =>
                Page.GetByRole(AriaRole.Button, new() { Name = button }).First.ClickAsync()
            )
        ).PathAsync();

    /// <summary>Nothing has gone wrong in its scripts, and nothing is wider than the screen.</summary>
    public async Task CheckSound()
    {
        Assert.Empty(_problems);
        Assert.Empty(
            await Page.Locator("html, .table")
                .EvaluateAllAsync<string[]>(
                    "nodes => nodes.filter(node => node.scrollWidth > node.clientWidth).map(node => node.innerText)"
                )
        );
    }

    public async ValueTask DisposeAsync()
    {
        await _browser.DisposeAsync();
        _playwright.Dispose();
    }
}
