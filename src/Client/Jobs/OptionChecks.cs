namespace SparseLme;

/// <summary>Checks options once, at the edge. Messages name the flags, which the options mirror.</summary>
internal static class OptionChecks
{
    private const int MaxIterations = 1_000_000,
        MaxEss = 100_000,
        MaxChains = 64;
    private const long MaxUpdates = 10_000_000_000;

    public static FitSettings Check(FitOptions options)
    {
        Require(
            ErrorFamily.All.Any(family => family.Name == options.Errors),
            "--errors",
            $"one of {string.Join(", ", ErrorFamily.All.Select(family => family.Name))}",
            options.Errors
        );
        Require(Enum.IsDefined(options.Method), "--method", "refined or vb", options.Method);
        Require(options.Window is >= 1 and <= Limits.Window, "--window", $"from 1 to the limit of {Limits.Window:N0}", options.Window);
        Require(options.Updates is null or (>= 0 and <= MaxUpdates), "--updates", $"from 0 to {MaxUpdates:N0}", options.Updates);
        Require(options.Epsilon is >= 0 and < 1, "--epsilon", "at least 0 and below 1", options.Epsilon);
        Require(options.Tolerance is > 0 and < double.PositiveInfinity, "--tolerance", "above 0", options.Tolerance);
        Require(
            options.Iterations is null or (>= 1 and <= MaxIterations),
            "--iterations",
            $"from 1 to {MaxIterations:N0}",
            options.Iterations
        );
        Require(
            options.MaxIterations is null or (>= 1 and <= MaxIterations),
            "--max-iterations",
            $"from 1 to {MaxIterations:N0}",
            options.MaxIterations
        );
        Require(
            options.Iterations is null || options.MaxIterations is null,
            "--max-iterations",
            "left out when --iterations is given",
            options.MaxIterations
        );
        Require(options.Ess is >= 1 and <= MaxEss, "--ess", $"from 1 to {MaxEss:N0}", options.Ess);
        Require(options.Chains is >= 1 and <= MaxChains, "--chains", $"from 1 to {MaxChains}", options.Chains);
        Require(options.Chains == 1 || options.Method == FitMethod.Refined, "--chains", "1 under --method vb", options.Chains);
        Require(!(options.CheckpointInterval < TimeSpan.Zero), "--checkpoint", "at least 0", options.CheckpointInterval?.TotalSeconds);
        CheckThreads(options.Threads);
        return new()
        {
            Refine = options.Method == FitMethod.Refined,
            Window = options.Window,
            Updates = options.Updates,
            Epsilon = options.Epsilon,
            SampleLatents = options.SampleLatents,
            Tolerance = options.Tolerance,
            Iterations = options.Iterations,
            MaxIterations = options.MaxIterations,
            Ess = options.Ess,
            Chains = options.Chains,
            EqualShares = options.EqualShares,
        };
    }

    public static void Check(PredictOptions options)
    {
        Require(options.Level is > 0 and < 1, "--level", "between 0 and 1, such as 0.95", options.Level);
        CheckThreads(options.Threads);
    }

    public static void CheckThreads(int? threads) => Require(threads is null or >= 1, "--threads", "at least 1", threads);

    public static void Require(bool holds, string flag, string range, object? value)
    {
        if (!holds)
        {
            throw new InputException($"{flag} must be {range}, not {(value is string text ? Wording.Quote(text) : value)}.");
        }
    }
}
