namespace SparseLme.Storage;

[MemoryPackable]
internal sealed partial record DeviationsV3(long[] Numbers, double[] Values)
{
    public static DeviationsV3 From(RowDeviations deviations) =>
        new(deviations.Numbers, deviations.Values);

    public RowDeviations Restore() => new(Numbers, Values);
}
