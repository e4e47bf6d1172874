namespace SparseLme.Storage;

/// <summary>One block of a trace.</summary>
[MemoryPackable]
internal sealed partial record TraceV1(IterationsV1[] Chains)
{
    public static TraceV1 From(FitTrace trace) => new([.. trace.Chains.Select(IterationsV1.From)]);

    public FitTrace Restore() => new([.. Chains.Select(chain => chain.Restore())]);
}

[MemoryPackable]
internal sealed partial record IterationsV1(
    int[] Phases,
    double[] Objectives,
    PopulationsV1 Populations
)
{
    public static IterationsV1 From(List<TraceRow> rows) =>
        new(
            [.. rows.Select(row => (int)row.Phase)],
            [.. rows.Select(row => row.Objective)],
            PopulationsV1.From([.. rows.Select(row => row.Population)])
        );

    public List<TraceRow> Restore() =>
        [
            .. Populations
                .Restore()
                .Select((chi, at) => new TraceRow((Phase)Phases[at], Objectives[at], chi)),
        ];
}

/// <param name="Draws">All of them, or one if they are all the same.</param>
[MemoryPackable]
internal sealed partial record KeptDrawsV1(
    int Count,
    PopulationsV1 Draws,
    double[] FixedMean,
    PosteriorV1[] Levels
)
{
    public static KeptDrawsV1 From(KeptDraws kept) =>
        new(
            kept.Draws.Length,
            PopulationsV1.From(
                ReferenceEquals(kept.Draws[0], kept.Draws[^1]) ? kept.Draws[..1] : kept.Draws
            ),
            kept.FixedMean,
            Array.ConvertAll(kept.Levels, levels => PosteriorV1.From(levels)!)
        );

    public KeptDraws Restore()
    {
        var draws = Draws.Restore();
        return new(
            draws.Length == Count ? draws : [.. Enumerable.Repeat(draws[0], Count)],
            FixedMean,
            Array.ConvertAll(Levels, levels => levels.Restore())
        );
    }
}

/// <summary>
/// Some values of χ: ζ for each, and a column for each other parameter under its name.
/// </summary>
/// <param name="Lists">Likewise for each <see cref="ParameterList"/> that any of them has.</param>
[MemoryPackable]
internal sealed partial record PopulationsV1(
    double[][] Fixed,
    Dictionary<string, double[]> Columns,
    Dictionary<string, double[][]> Lists
)
{
    public static PopulationsV1 From(Population[] all) =>
        new(
            Array.ConvertAll(all, chi => chi.Fixed),
            Parameters.Stored.ToDictionary(
                parameter => parameter.Name,
                parameter => all.Select(parameter.Read).ToArray()
            ),
            ParameterList
                .Stored.Where(list => Array.Exists(all, chi => list.Read(chi).Length > 0))
                .ToDictionary(list => list.Kind.Name, list => all.Select(list.Read).ToArray())
        );

    /// <summary>A parameter that was added since keeps the default of its field.</summary>
    public Population[] Restore()
    {
        var all = Array.ConvertAll(Fixed, effects => new Population { Fixed = effects });
        foreach (var (name, values) in Columns)
        {
            var restore = Parameters
                .Stored.FirstOrDefault(parameter => parameter.Name == name)
                ?.Write
                ?? throw new NotSupportedException($"It has the parameter {name}.");
            for (var at = 0; at < all.Length; at++)
            {
                all[at] = restore(all[at], values[at]);
            }
        }

        foreach (var (name, values) in Lists)
        {
            var list = ParameterList.Stored.FirstOrDefault(list => list.Kind.Name == name)
                ?? throw new NotSupportedException($"It has the parameter {name}.");
            all = [.. all.Zip(values, list.Write)];
        }

        return all;
    }
}
