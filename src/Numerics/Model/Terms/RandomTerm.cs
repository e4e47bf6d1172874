namespace SparseLme.Numerics.Model;

/// <summary>
/// One part of what sets an individual apart from the population, as in MixedModels.jl's
/// <c>reterms</c>. A term says what each row stores for it, which selectable columns it makes of
/// that, and which population parameters govern it.
/// </summary>
[MemoryPackable]
[MemoryPackUnion(0, typeof(InterceptTerm))]
[MemoryPackUnion(1, typeof(ColumnsTerm))]
[MemoryPackUnion(2, typeof(RampsTerm))]
[MemoryPackUnion(3, typeof(StateTerm))]
[MemoryPackUnion(4, typeof(SlopesTerm))]
[MemoryPackUnion(5, typeof(GroupsTerm))]
[MemoryPackUnion(6, typeof(BoundTerm))]
[MemoryPackUnion(7, typeof(OffsetTerm))]
[MemoryPackUnion(8, typeof(ScaleTerm))]
[MemoryPackUnion(9, typeof(PrecisionTerm))]
[MemoryPackUnion(10, typeof(CensoringTerm))]
[MemoryPackUnion(11, typeof(SeasonTerm))]
[MemoryPackUnion(12, typeof(SmoothTerm))]
[MemoryPackUnion(13, typeof(SigmaSlopeTerm))]
[MemoryPackUnion(14, typeof(RoundingTerm))]
[MemoryPackUnion(15, typeof(GroupSlopesTerm))]
[MemoryPackUnion(16, typeof(PenaltyTerm))]
[MemoryPackUnion(17, typeof(OutcomeTerm))]
internal abstract partial record RandomTerm
{
    /// <summary>How many columns of S it has.</summary>
    public virtual int ColumnCount() => 0;

    /// <summary>How many numbers each row stores for it.</summary>
    public virtual int Width() => 1;

    public virtual IEnumerable<Parameter> Parameters() =>
        ColumnCount() > 0 ? Model.Parameters.OfSelection : [];

    /// <summary>Writes its columns for a row that has stored these numbers.</summary>
    public virtual void Expand(ReadOnlySpan<double> stored, Span<double> columns) { }

    /// <summary>Its columns that are not zero in all of an individual's rows, in order.</summary>
    /// <param name="stored">For each of its stored numbers, the values in those rows.</param>
    public virtual IEnumerable<int> LiveColumns(Func<int, IEnumerable<double>> stored) => [];
}
