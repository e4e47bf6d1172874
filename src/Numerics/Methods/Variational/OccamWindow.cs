using SparseLme.Numerics.Basics;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>The K best models that one individual has seen, solved for the current <see cref="WeightedProblem"/>.</summary>
internal sealed class OccamWindow(WeightedProblem problem)
{
    private readonly List<SolvedModel> _solved = [];
    private SolvedModel _spare = new();
    private ulong[] _models = [],
        _candidate = [];
    private double[] _weights = [];
    private int _worst;

    public int Count { get; private set; }

    /// <summary>Whether the window holds every model there is.</summary>
    public bool IsComplete => Live < 31 && Count == 1 << Live;

    /// <summary>The weights from the last call to <see cref="Weigh"/>.</summary>
    public ReadOnlySpan<double> Weights => _weights.AsSpan(0, Count);

    private int Live => problem.Size - 1;

    private int Words => Live / 64 + 1;

    public SolvedModel this[int index] => _solved[index];

    /// <summary>Fills a window with the best of the smallest models: all those up to the first size that makes enough.</summary>
    public ulong[] Start(int capacity)
    {
        var (largest, total, ofSize) = (0, 1L, 1L);
        while (total < capacity && largest < Live)
        {
            total += ofSize = ofSize * (Live - largest) / ++largest;
        }

        (_models, Count) = (new ulong[Math.Min(total, capacity) * Words], 0);
        OfferWithSupersets(Simd.Zeros(ref _candidate, Words), 0, largest);
        return _models;
    }

    /// <summary>Solves a stored window. Later improvements are written to the same array.</summary>
    public void Load(ulong[] models)
    {
        (_models, Count) = (models, models.Length / Words);
        for (var index = 0; index < Count; index++)
        {
            Slot(index).Solve(problem, Model(index));
        }

        FindWorst();
    }

    /// <summary>Flips one column of one model. The result replaces the worst model if it is new and better.</summary>
    public bool TryImprove(ref RandomStream random)
    {
        var (index, column) = (random.Below(Count), random.Below(Live));
        if (!(_solved[index].ScoreFlipped(problem, column + 1) > _solved[_worst].Score))
        {
            return false;
        }

        var candidate = Simd.Scratch(ref _candidate, Words);
        Model(index).CopyTo(candidate);
        candidate[column / 64] ^= 1UL << column;
        return !Contains(candidate) && Offer(candidate);
    }

    /// <summary>Sets the weights, with zero for those of ε or less. The best model always stays.</summary>
    /// <returns>The log of the summed exp(score) of the models that stay.</returns>
    public double Weigh(double epsilon)
    {
        var weights = Simd.Scratch(ref _weights, Count);
        var (best, total, kept) = (double.NegativeInfinity, 0.0, 0.0);
        for (var index = 0; index < Count; index++)
        {
            best = Math.Max(best, _solved[index].Score);
        }

        for (var index = 0; index < Count; index++)
        {
            weights[index] = Math.Exp(_solved[index].Score - best);
            total += weights[index];
        }

        foreach (ref var weight in weights)
        {
            var isBest = weight == 1;
            var isSkipped = weight <= epsilon * total && !isBest;
            weight = isSkipped ? 0 : weight;
            kept += weight;
        }

        Simd.SetScaled(weights, 1 / kept, weights);
        return best + Math.Log(kept);
    }

    private Span<ulong> Model(int index) => _models.AsSpan(index * Words, Words);

    private SolvedModel Slot(int index)
    {
        if (index == _solved.Count)
        {
            _solved.Add(new());
        }

        return _solved[index];
    }

    private bool Contains(ReadOnlySpan<ulong> model)
    {
        for (var index = 0; index < Count; index++)
        {
            if (_models[index * model.Length] == model[0] && Model(index).SequenceEqual(model))
            {
                return true;
            }
        }

        return false;
    }

    private void OfferWithSupersets(Span<ulong> model, int firstColumn, int more)
    {
        Offer(model);
        for (var column = firstColumn; column < Live && more > 0; column++)
        {
            model[column / 64] ^= 1UL << column;
            OfferWithSupersets(model, column + 1, more - 1);
            model[column / 64] ^= 1UL << column;
        }
    }

    [MethodImpl(Simd.Hot)]
    private bool Offer(ReadOnlySpan<ulong> model)
    {
        _spare.Solve(problem, model);
        var isFull = Count * Words == _models.Length;
        if (isFull && !(_spare.Score > _solved[_worst].Score))
        {
            return false;
        }

        var index = isFull ? _worst : Count++;
        (_spare, _solved[index]) = (Slot(index), _spare);
        model.CopyTo(Model(index));
        FindWorst();
        return true;
    }

    [MethodImpl(Simd.Hot)]
    private void FindWorst()
    {
        _worst = 0;
        for (var index = 1; index < Count; index++)
        {
            _worst = _solved[index].Score < _solved[_worst].Score ? index : _worst;
        }
    }
}
