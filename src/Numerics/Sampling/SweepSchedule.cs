namespace SparseLme.Numerics;

/// <summary>Which directions a sweep tries. Nothing here depends on the clock, or after warm-up on χ.</summary>
internal static class SweepSchedule
{
    // An interweaving step costs about as much as the rest of a sweep, and most directions need one only now and then.
    private const double Share = 0.4;
    private const int ScaleEffectsPerSweep = 3;

    public static List<Direction> Choose(FitContext fit, Direction[] directions, int iteration, ref RandomStream random)
    {
        // Only interweaving moves λ, whose directions take turns.
        var ofScale = Array.FindAll(directions, direction => direction.Parameter.Kind == ParameterList.ScaleEffects.Kind);
        var count = Math.Min(ofScale.Length, ScaleEffectsPerSweep);
        List<Direction> chosen = [.. Enumerable.Range(iteration * count, count).Select(turn => ofScale[turn % ofScale.Length])];
        foreach (var direction in directions.Except(ofScale).Where(direction => !(direction.TransportsSelection && fit.IsSettling)))
        {
            if (direction.Parameter == Parameters.Skewness || random.Uniform() < Share)
            {
                chosen.Add(direction);
            }
        }

        return chosen;
    }
}
