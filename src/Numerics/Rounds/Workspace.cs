namespace SparseLme.Numerics;

/// <summary>
/// The scratch memory and running sums with which one thread takes a shard's individuals through a round.
/// Its buffers grow to the largest individual and are then reused, so that advancing an individual allocates nothing.
/// </summary>
internal sealed class Workspace
{
    private Sums? _sums;
    private Round? _round;
    private ModelSpec? _model;

    public Sums Sums => _sums ?? throw NotBegun();

    public Round Round => _round ?? throw NotBegun();

    public ModelSpec Model => _model ?? throw NotBegun();

    /// <summary>Gathers <see cref="Sums.Regression"/>.</summary>
    public CrossProducts Regression { get; } = new();

    public UpdateBudget Budget { get; } = new();

    public VariationalKernel Variational { get; } = new();

    public SamplerKernel Sampler { get; } = new();

    public void Begin(ModelSpec model, Round round, int shard)
    {
        (_model, _round, _sums) = (model, round, round.NewSums(model));
        if (_sums.Regression.Length > 0)
        {
            Regression.Reset(model.FixedCount + 1);
        }

        Budget.Reset(round is ExpectRound { Shares.Length: > 0 } expect ? expect.Shares[shard] : default);
    }

    public Sums Finish()
    {
        var sums = Sums;
        if (sums.Regression.Length > 0)
        {
            var total = Regression.Finish();
            for (var row = 0; row < Regression.Size; row++)
            {
                total.Slice(row * Regression.Stride, Regression.Size).CopyTo(sums.Regression.AsSpan(row * Regression.Size));
            }
        }

        (_sums, _round) = (null, null);
        return sums;
    }

    private static InvalidOperationException NotBegun() => new("No round has begun in this workspace.");
}
