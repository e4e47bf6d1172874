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
        Smooths = terms.All<PenaltyTerm>();
        Parameters =
        [
            .. Smooths.Select(smooth => smooth.Variance),
            .. Factors.SelectMany(factor => factor.Parameters),
        ];
    }

    public SharedFactor[] Factors { get; }

    /// <summary>How many effects each factor has, over all its levels.</summary>
    public int[] Counts { get; }

    /// <summary>Their effects are part of ζ.</summary>
    public PenaltyTerm[] Smooths { get; }

    /// <summary>Those of all the priors.</summary>
    public Parameter[] Parameters { get; }

    /// <summary>The smooths' prior of ζ.</summary>
    /// <param name="weight">What its precision is multiplied by.</param>
    public FixedPrior Penalty(Population chi, double weight = 1)
    {
        double[][] rows =
        [
            .. from smooth in Smooths
            let root = Math.Sqrt(weight / smooth.Variance.Read(chi))
            from row in smooth.Rows
            select Array.ConvertAll(row, entry => root * entry),
        ];
        return new(rows, new double[rows.Length]);
    }
}
