namespace SparseLme.Numerics;

/// <summary>Which directions a sweep tries. Nothing here depends on the clock, or after warm-up on χ.</summary>
internal static class SweepSchedule
{
    // A trial costs about as much as the rest of a sweep, and most directions need one only now and then.
    private const double Share = 0.4;
    private const int ScaleEffectsPerSweep = 3;

    public static List<TrialLine> Choose(FitContext fit, TrialLine[] lines, int iteration, ref RandomStream random)
    {
        // Only trials move λ, whose lines take turns.
        var ofScale = Array.FindAll(lines, line => line.Parameter.Kind == ParameterList.ScaleEffects.Kind);
        var count = Math.Min(ofScale.Length, ScaleEffectsPerSweep);
        List<TrialLine> chosen = [.. Enumerable.Range(iteration * count, count).Select(turn => ofScale[turn % ofScale.Length])];
        foreach (var line in lines.Except(ofScale).Where(line => !(line.CarriesSelection && fit.IsSettling)))
        {
            if (line.Parameter == Parameters.Skewness || random.Uniform() < Share)
            {
                chosen.Add(line);
            }
        }

        return chosen;
    }
}
