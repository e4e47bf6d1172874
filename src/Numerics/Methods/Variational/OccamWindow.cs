using System.Numerics.Tensors;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// The K best models that one individual has seen, scored for the current
/// <see cref="WeightedProblem"/>.
/// </summary>
internal sealed class OccamWindow(WeightedProblem problem)
{
    private readonly List<SolvedModel> _solved = [];
    private readonly ModelScorer _scorer = new(problem);
    private ulong[] _models = [];
    private ulong[] _candidate = [];
    private double[] _weights = [];
    private double[] _scores = [];
    private bool[] _isSolved = [];
    private int _worst;

    public int Count { get; private set; }

    /// <summary>Whether the window holds every model there is.</summary>
    public bool IsComplete => Live < 31 && Count == 1 << Live;

    /// <summary>The weights from the last call to <see cref="Weigh"/>.</summary>
    public ReadOnlySpan<double> Weights => _weights.AsSpan(0, Count);

    public ReadOnlySpan<double> Scores => _scores.AsSpan(0, Count);

    private int Live => problem.Size - 1;

    private int Words => Live / 64 + 1;

    /// <summary>A model is solved only when asked for, since most have no weight.</summary>
    public SolvedModel this[int index]
    {
        get
        {
            while (_solved.Count <= index)
            {
                _solved.Add(new());
            }

            if (!_isSolved[index])
            {
                _solved[index].Solve(problem, Model(index));
                _isSolved[index] = true;
            }

            return _solved[index];
        }
    }

    /// <summary>
    /// Fills a window with the best of the smallest models: all those up to the first size that
    /// makes enough.
    /// </summary>
    public ulong[] Start(int capacity)
    {
        var largest = 0;
        var total = 1L;
        var ofSize = 1L;
        while (total < capacity && largest < Live)
        {
            ofSize = ofSize * (Live - largest) / (largest + 1);
            total += ofSize;
            largest++;
        }

        Open(new ulong[Math.Min(total, capacity) * Words], 0);
        OfferWithSupersets(Simd.Zeros(ref _candidate, Words), 0, largest);
        return _models;
    }

    /// <summary>Scores a stored window. Later improvements are written to the same array.</summary>
    [MethodImpl(Simd.Hot)]
    public void Load(ulong[] models)
    {
        Open(models, models.Length / Words);
        for (var index = 0; index < Count; index++)
        {
            _scores[index] = _scorer.Score(Model(index));
        }

        FindWorst();
    }

    /// <summary>
    /// Flips one column of one model. The result replaces the worst model if it is new and better.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public bool TryImprove(RandomStream random)
    {
        var index = random.Below(Count);
        var column = random.Below(Live);
        var candidate = Simd.Scratch(ref _candidate, Words);
        Model(index).CopyTo(candidate);

        candidate[column / 64] ^= 1UL << column;
        return Offer(candidate);
    }

    /// <summary>
    /// Sets the weights, with zero for those of ε or less. The best model always stays.
    /// </summary>
    /// <returns>The log of the summed exp(score) of the models that stay.</returns>
    public double Weigh(double epsilon)
    {
        var weights = Simd.Scratch(ref _weights, Count);
        var best = TensorPrimitives.Max(Scores);
        var total = 0.0;
        var kept = 0.0;

        for (var index = 0; index < Count; index++)
        {
            weights[index] = Math.Exp(_scores[index] - best);
            total += weights[index];
        }

        foreach (ref var weight in weights)
        {
            var stays = weight == 1 || weight > epsilon * total;
            weight = stays ? weight : 0;
            kept += weight;
        }

        Simd.SetScaled(weights, 1 / kept, weights);
        return best + Math.Log(kept);
    }

    private Span<ulong> Model(int index) => _models.AsSpan(index * Words, Words);

    private void Open(ulong[] models, int count)
    {
        _models = models;
        Count = count;
        Simd.Scratch(ref _scores, models.Length / Words);
        Simd.Zeros(ref _isSolved, models.Length / Words);
        _scorer.Centre(models, Words);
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
        var score = _scorer.Score(model);
        var isFull = Count * Words == _models.Length;
        if (isFull && (!(score > _scores[_worst]) || Contains(model)))
        {
            return false;
        }

        var index = isFull ? _worst : Count++;
        _scores[index] = score;
        _isSolved[index] = false;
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
            _worst = _scores[index] < _scores[_worst] ? index : _worst;
        }
    }
}
