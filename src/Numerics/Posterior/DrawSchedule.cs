namespace SparseLme.Numerics.Posterior;

/// <summary>
/// Which sweeps an individual keeps, when it has room for only so many and nobody knows how long
/// the run will be: whenever the room is full, every other draw goes and the spacing doubles.
/// </summary>
internal readonly record struct DrawSchedule(int Capacity)
{
    private const int LeastKept = 40;

    /// <summary>
    /// Fits of very many individuals keep fewer draws of each, which bounds memory and the stored
    /// file.
    /// </summary>
    /// <remarks>
    /// A small fit keeps more: its predictions are often far wider than its errors, and a few draws
    /// would leave them lumpy.
    /// </remarks>
    public static int CapacityFor(int individuals, int rows) =>
        2 * Math.Clamp(2_000_000 / individuals, LeastKept, Math.Clamp(640_000 / rows, 160, 640));

    /// <summary>
    /// Whether the fit is so large that memory matters more than the time that packing its draws
    /// takes.
    /// </summary>
    public bool IsShortOfRoom => Capacity <= 2 * LeastKept;

    /// <summary>The gap between kept sweeps, once this many have run.</summary>
    public int Spacing(int sweeps) =>
        (int)
            System.Numerics.BitOperations.RoundUpToPowerOf2(
                (uint)((sweeps + Capacity - 1) / Capacity)
            );

    /// <summary>Where the draw of a sweep, counted from 0, is kept, or −1.</summary>
    public int SlotOf(int sweep) =>
        sweep % Spacing(sweep + 1) == 0 ? sweep / Spacing(sweep + 1) : -1;

    /// <summary>The sweeps that are kept, once this many have run.</summary>
    public IEnumerable<int> Kept(int sweeps) =>
        Enumerable.InfiniteSequence(0, Spacing(sweeps)).TakeWhile(sweep => sweep < sweeps);

    /// <summary>
    /// The chain whose draw stands for a sweep. Hashing keeps thinning from favouring one chain.
    /// </summary>
    public static int ChainOf(int sweep, int chains) => new RandomStream(0, 0, sweep).Below(chains);
}
