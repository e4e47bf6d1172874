namespace SparseLme.Tests;

public class OccamWindowTests
{
    [Theory]
    [InlineData(6)]
    [InlineData(140)]
    public void Scores_of_a_model_and_of_its_neighbours_match_dense_algebra(int selectable)
    {
        var (slow, solved) = (
            new SlowModel(selectable, 20, selectable, ramps: false),
            new SolvedModel()
        );
        var (problem, words) = (slow.Problem(), new ulong[3]);
        foreach (
            var column in Enumerable
                .Range(0, slow.Design.Live.Length)
                .Where(column => slow.Included[column + 1])
        )
        {
            words[column / 64] |= 1UL << column;
        }

        solved.Solve(problem, words);
        var scorer = new ModelScorer(problem);
        scorer.Centre(words, words.Length);
        Near.Absolute(slow.Score(slow.Included), scorer.Score(words), 1e-7);
        Assert.All(slow.Mean(slow.Included).ToArray(), (mean, at) =>
            Near.Absolute(mean, solved.Mean[at], 1e-8)
        );

        // Each model differs from the last in one column, and so from the swept one in more and
        // more.
        bool[] included = [.. slow.Included];
        for (var column = 0; column < slow.Design.Live.Length; column++)
        {
            words[column / 64] ^= 1UL << column;
            included[column + 1] ^= true;
            Near.Absolute(slow.Score(included), scorer.Score(words), 1e-7);
        }
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(7, 1)]
    [InlineData(8, 2)]
    [InlineData(64, 6)]
    [InlineData(500, 6)]
    public void Window_starts_with_the_best_of_the_smallest_models(int capacity, int largestSize)
    {
        var slow = new SlowModel(1, 15, 7, ramps: false);
        var window = new OccamWindow(slow.Problem());
        window.Start(capacity);
        AssertScores(
            slow.AllModels.Where(model => model.Count(flag => flag) <= largestSize + 1)
                .Select(slow.Score)
                .OrderDescending()
                .Take(capacity),
            window
        );
        Assert.Equal(capacity >= 64, window.IsComplete);
    }

    [Fact]
    public void Window_keeps_the_best_models_it_has_seen()
    {
        var (slow, random) = (new SlowModel(2, 30, 8, ramps: false), new RandomStream(1, 1, 1));
        var window = new OccamWindow(slow.Problem());
        var models = window.Start(20);
        for (var update = 0; update < 5000; update++)
        {
            var before = window.Weigh(0);
            Assert.Equal(window.TryImprove(random), window.Weigh(0) > before);
        }

        Assert.Distinct(models);
        AssertScores(slow.AllModels.Select(slow.Score).OrderDescending().Take(20), window);
    }

    [Fact]
    public void Models_at_or_below_epsilon_are_skipped_but_never_the_best()
    {
        var window = new OccamWindow(new SlowModel(3, 12, 5, ramps: false).Problem());
        window.Start(16);
        window.Weigh(0);
        var all = window.Weights.ToArray();
        window.Weigh(0.03);
        Assert.Equal(
            all.Select(weight => weight > 0.03),
            window.Weights.ToArray().Select(weight => weight > 0)
        );
        Near.Absolute(1, window.Weights.ToArray().Sum(), 1e-12);
        window.Weigh(0.999);
        Assert.Equal(1, window.Weights[Array.IndexOf(all, all.Max())]);
    }

    private static void AssertScores(IEnumerable<double> expected, OccamWindow window) =>
        Assert.Equal(expected, window.Scores.ToArray().OrderDescending(), (x, y) =>
            Math.Abs(x - y) < 1e-8
        );
}
