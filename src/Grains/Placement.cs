using Orleans.Runtime.Placement;

namespace SparseLme.Grains;

internal static class Placement
{
    /// <summary>
    /// False if the grain is not on that silo, and then it moves there once the current call ends.
    /// Deactivating would not do: a caller that has cached the old silo would only activate it there again.
    /// </summary>
    public static bool SettleOn(this IGrainBase grain, string silo)
    {
        var wanted = SiloAddress.FromParsableString(silo);
        if (wanted.Equals(grain.GrainContext.Address.SiloAddress))
        {
            return true;
        }

        RequestContext.Set(IPlacementDirector.PlacementHintKey, wanted);
        grain.MigrateOnIdle();
        return false;
    }
}
