namespace SparseLme.Tests;

/// <summary>
/// Takes individuals through rounds in a plain loop, for tests of the mathematics alone.
/// </summary>
internal sealed class PlainRunner(ModelSpec model, IReadOnlyList<Individual> individuals)
    : IRoundRunner
{
    private readonly Workspace _workspace = new();

    /// <summary>
    /// Sees each round's sums before the population step does, and may spoil them.
    /// </summary>
    public Action<Round, Sums> Inspect { get; set; } = (_, _) => { };

    /// <summary>Whether <see cref="Allocated"/> is wanted, which takes time to isolate.</summary>
    public bool CountsAllocation { get; set; }

    /// <summary>The bytes that the individuals allocated in the latest round.</summary>
    public long Allocated { get; private set; }

    private ShardLevels Census =>
        field ??= new([
            .. model.Shared.Factors.Select(
                (shared, factor) =>
                    individuals
                        .SelectMany(one => one.Design.Levels[factor])
                        .SelectMany(first => Enumerable.Range(first, shared.Size))
                        .Distinct()
                        .Order()
                        .ToArray()
            ),
        ]);

    public static FitContext For(
        SimulatedData data,
        FitSettings settings,
        string errors = "skew-t",
        string formula = null
    ) => For(data.ToTable(), formula ?? data.Formula, settings, errors);

    public static FitContext For(
        Table table,
        string formula,
        FitSettings settings,
        string errors = "skew-t"
    )
    {
        (var design, var rows, settings) = Learn(formula, table, settings with { Errors = errors });
        var model = design.Model(settings);
        return new(
            model,
            design.Units,
            settings.ForLoop(),
            design.Priors(settings),
            new(),
            FitTrace.Empty(),
            new PlainRunner(
                model,
                [
                    .. rows.Individuals.Select(one => new Individual(
                        model,
                        one.Id,
                        one.Observations,
                        new()
                    )),
                ]
            )
        );
    }

    /// <summary>What a new fit learns of a table, with its completed settings.</summary>
    public static (Design Design, Dataset Data, FitSettings Settings) Learn(
        string formula,
        Table table,
        FitSettings settings = null,
        List<string> warnings = null
    )
    {
        settings ??= new();
        warnings ??= [];
        var (choice, rows) = ModelChoice
            .Of(formula, settings)
            .Read(table, new(), settings, warnings);
        var design = DesignLearner.Learn(choice, rows, new(), new(), warnings);
        return (design, Dataset.From(design, rows), choice.Settings);
    }

    public static FitSettings Settings(bool refine) =>
        new() { MethodName = refine ? "refined" : "vb" };

    public static async Task<FitContext> Finish(FitContext fit)
    {
        var loop = FitLoop.Of(fit);
        while (!loop.IsFinished)
        {
            await loop.Step();
        }

        return fit;
    }

    public Task<ShardLevels[]> Levels() => Task.FromResult(new[] { Census });

    public Task<ShardSums> Run(Round round)
    {
        _workspace.Begin(model, round, 0, Census, round.Effects);
        if (CountsAllocation && round is (ChainRound or ExpectRound or SummariseRound))
        {
            MakeWhatIndividualsShare(round);
        }

        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var index = 0; index < individuals.Count; index++)
        {
            individuals[index].Advance(_workspace);
        }

        Allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        var sums = _workspace.Finish();
        Inspect(round, sums);
        return Task.FromResult(round.Report(0, sums));
    }

    /// <summary>What a round makes once for all its individuals is not their allocation.</summary>
    private void MakeWhatIndividualsShare(Round round)
    {
        var law = round.LawOf(model);
        _ = (law.Symmetric, round.ScaleWeightsOf(model), round.Prior().Lanes);
        if (round is ExpectRound or SummariseRound)
        {
            law.ExpectLatents(new(1, 0, 1));
        }

        if (round is ChainRound { Pending.Before: not null } moved)
        {
            _ = _workspace.Kernel<InterweavingKernel>().ChosenIn(moved, model).InputChanges;
        }

        if (round is InterweavingRound interweaving)
        {
            var lanes = interweaving.LanesOf(model);
            _ = (lanes.Rate.Value, lanes.InputChanges, lanes.Prior);
            _ = interweaving.SymmetricPrior()?.Lanes;
        }
    }
}
