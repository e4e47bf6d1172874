namespace SparseLme.Tests;

internal static class CensoredRows
{
    /// <summary>
    /// y = x/2 + a level + a skew-t error over √w, censored below a limit and above 3.
    /// </summary>
    public static string[] Simulate(int seed, int individuals, int each = 10, double limit = -0.5)
    {
        var (random, law) = (
            new RandomStream(seed, 1, 1),
            (ErrorFamily.Named("skew-t") with { IsCentred = true }).Create(-2, 8)
        );
        var rows = new List<string> { "id,x,w,y,code" };
        for (var id = 0; id < individuals; id++)
        {
            var level = random.Normal();
            for (var row = 0; row < each; row++)
            {
                var (x, w) = (3 * random.Uniform(), 3 * Math.Exp(random.Normal()));
                var y = x / 2 + level + law.Draw(random) / Math.Sqrt(w);
                rows.Add(
                    $"{id},{x:F7},{w:F4},{Math.Clamp(y, limit, 3):F4},{(y < limit ? "left" : y > 3 ? "right" : "none")}"
                );
            }
        }

        return [.. rows];
    }
}
