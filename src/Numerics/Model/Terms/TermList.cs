namespace SparseLme.Numerics.Model;

/// <summary>
/// A model's terms, with where each one's numbers begin among those that a row stores.
/// </summary>
internal readonly record struct TermList(RandomTerm[] Terms)
{
    public TTerm[] All<TTerm>() => [.. Terms.OfType<TTerm>()];

    public TTerm? Find<TTerm>() => All<TTerm>().FirstOrDefault();

    public int StartOf<TTerm>() =>
        Terms.TakeWhile(term => term is not TTerm).Sum(term => term.Width());
}
