namespace SparseLme.Numerics.Engine;

/// <summary>
/// The individuals' part of a move of c and f: each intercept rises by
/// <paramref name="Location"/>·σ, of which <paramref name="Common"/> went to the fixed intercept,
/// and σ is multiplied by <paramref name="Scale"/>.
/// </summary>
internal readonly record struct ErrorShift(double Location, double Common, double Scale)
{
    public static ErrorShift None => new(0, 0, 1);
}
