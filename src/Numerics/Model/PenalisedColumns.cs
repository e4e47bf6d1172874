namespace SparseLme.Numerics.Model;

/// <summary>
/// Columns that individuals share, whose effects have a normal prior that is learnt. Given them the
/// individuals are independent again.
/// </summary>
internal sealed class PenalisedColumns
{
    public PenalisedColumns(TermList terms)
    {
        var factors = new List<SharedFactor>();
        while (factors.Count < terms.Find<GroupsTerm>()?.Names.Length)
        {
            factors.Add(new(terms, factors));
        }

        Factors = [.. factors];
        Counts = Array.ConvertAll(Factors, factor => factor.Levels * factor.Size);
        Parameters = [.. Factors.SelectMany(factor => factor.Parameters)];
    }

    public SharedFactor[] Factors { get; }

    /// <summary>How many effects each factor has, over all its levels.</summary>
    public int[] Counts { get; }

    /// <summary>Those of all the priors.</summary>
    public Parameter[] Parameters { get; }
}
