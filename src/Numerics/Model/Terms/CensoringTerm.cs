namespace SparseLme.Numerics.Model;

/// <summary>
/// Censored results. A row stores where its true value lies: −1 below its response, 0 at it, 1
/// above it, or <see cref="Interval"/>.
/// </summary>
/// <param name="HasUpper">
/// Whether a row also stores how far its interval reaches above its response.
/// </param>
[MemoryPackable]
internal sealed partial record CensoringTerm(bool HasUpper = false) : RandomTerm
{
    /// <summary>The code for a true value between the response and an upper bound.</summary>
    public const int Interval = 2;

    public override int Width() => HasUpper ? 2 : 1;
}
