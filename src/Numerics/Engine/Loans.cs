namespace SparseLme.Numerics.Engine;

/// <summary>
/// Some of an individual's state that a method keeps elsewhere from round to round, in a form that
/// suits it better.
/// </summary>
internal interface ILoan
{
    /// <summary>Makes the individual's own state whole. The method may borrow it again.</summary>
    void Recall();
}

/// <summary>
/// What has the loans of all of a shard's individuals. A round that can work on it need not call on
/// them.
/// </summary>
internal interface IBorrower;
