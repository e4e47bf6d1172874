namespace SparseLme.Analysis;

/// <summary>
/// A finished fit with a way to its draws and individuals, whose records are read only when they
/// are needed.
/// </summary>
/// <param name="MembersOf">The members of one shard.</param>
/// <param name="Read">Called from several threads at once.</param>
internal sealed record StoredFit(
    FitSnapshot Snapshot,
    Lazy<FitResult> LazyResult,
    Lazy<PopulationPosterior> LazyPopulation,
    Func<int, Member[]> MembersOf,
    Func<Member, IndividualRecord> Read,
    ParallelOptions Parallelism
)
{
    /// <summary>This reads the whole trace, which a prediction does not need.</summary>
    public FitResult Result => LazyResult.Value;

    public PopulationPosterior Population => LazyPopulation.Value;

    /// <summary>The population as it was sampled, without the shift of any updates since.</summary>
    public required Lazy<PopulationPosterior> Unshifted { get; init; }

    /// <summary>
    /// Any that are stored. They hold for the members whose records are no newer than that
    /// generation.
    /// </summary>
    public required Func<(RowDeviations Rows, long Generation)?> ReadDeviations { get; init; }

    /// <summary>What the caller has computed along the curves, if anything.</summary>
    public ComputedColumns? Computed { get; init; }

    /// <summary>The row from which curves start, before it takes the values of any rows.</summary>
    public TypicalRow Typical => new(Snapshot.Design, Computed);

    public ModelSpec Model { get; } = Snapshot.Model;

    public Standardisation Units => Snapshot.Design.Units;

    /// <summary>
    /// Everyone, by id. Ids that are all digits come first, in the order of their values.
    /// </summary>
    public List<Member> Members() =>
        [
            .. Enumerable
                .Range(0, Snapshot.Shards.Length)
                .SelectMany(MembersOf)
                .OrderBy(
                    member => member.Id.All(char.IsAsciiDigit) ? member.Id.PadLeft(24, '0') : "~",
                    StringComparer.Ordinal
                )
                .ThenBy(member => member.Id, StringComparer.Ordinal),
        ];

    /// <summary>The members among some ids, reading only the shards that could have them.</summary>
    public Dictionary<string, Member> Find(IReadOnlySet<string> ids) =>
        ids.Select(id => GrainKeys.ShardOf(id, Snapshot.Shards.Length))
            .Distinct()
            .SelectMany(MembersOf)
            .Where(member => ids.Contains(member.Id))
            .ToDictionary(member => member.Id);

    public Vocabulary Vocabulary =>
        new(Snapshot.Design, ids =>
            Find(ids).Count == ids.Count ? [.. ids] : Members().ConvertAll(member => member.Id)
        );

    /// <summary>In the order of the ids, all of which the fit must have.</summary>
    public List<Member> Named(IReadOnlyCollection<string> ids)
    {
        var members = Find(ids.ToHashSet());
        return ids.Except(members.Keys).ToList() is [_, ..] unknown
            ? throw new InputException(
                Messages.NoIndividual.With(
                    Wording.List(unknown.Select(Wording.Quote)),
                    "Check the spelling."
                )
            )
            {
                Fault = InputFault.NotFound,
            }
            : [.. ids.Select(id => members[id])];
    }

    /// <summary>Those whose ids a user has typed, or everyone if there are none.</summary>
    public List<Member> Chosen(string[] typed) =>
        typed.Length > 0 ? Named(Spelt(typed)) : Members();

    /// <summary>Ids that a user has typed, as the fit spells them.</summary>
    public string[] Spelt(IEnumerable<string> typed)
    {
        string[] ids = [.. typed.Select(LabelText.Canonical).Distinct()];
        var respelt = Spellings.Respell(
            ids,
            Vocabulary.IdsFor(ids.ToHashSet()).ToHashSet(),
            ignoresCase: false
        );
        return [.. ids.Select(id => respelt.GetValueOrDefault(id, id)).Distinct()];
    }

    /// <summary>
    /// The members among the ids of some rows to predict, with a warning of any others.
    /// </summary>
    public Dictionary<string, Member> FindOrWarn(
        IEnumerable<string?> ofRows,
        ICollection<string> warnings
    )
    {
        var ids = ofRows.OfType<string>().ToHashSet();
        var members = Find(ids);
        if (ids.Except(members.Keys).ToList() is [_, ..] unknown)
        {
            warnings.Add(
                Messages.NewIndividuals.With(
                    unknown.Count,
                    Wording.List(unknown.Select(Wording.Quote))
                )
            );
            Resemblances(unknown).ToList().ForEach(warnings.Add);
        }

        return members;
    }

    /// <summary>A warning if some ids that the fit lacks are close to its own.</summary>
    public IEnumerable<string> Resemblances(IReadOnlyCollection<string> unknown) =>
        unknown.Count > 0
        && Spellings.Resembling(unknown, Members().ConvertAll(member => member.Id)) is [_, ..] pairs
            ?
            [
                Messages.SimilarIds.With(
                    Wording.List(
                        pairs.Select(pair =>
                            $"{Wording.Quote(pair.New)} and {Wording.Quote(pair.Known)}"
                        )
                    )
                ),
            ]
            : [];

    /// <summary>This fit, keeping each record that it reads.</summary>
    public StoredFit Remembering()
    {
        var records = new System.Collections.Concurrent.ConcurrentDictionary<
            Member,
            IndividualRecord
        >();
        return this with { Read = member => records.GetOrAdd(member, Read) };
    }

    public StoredIndividual Load(Member member)
    {
        var (rows, state) = Read(member);
        return new(
            rows,
            new(
                Model.Own.LiveColumns(rows.Observations),
                state.Posterior?.Unpacked()
                    ?? throw new InvalidDataException("The fit has not finished."),
                Model.Own.NodesOf(rows.Observations),
                state.Unselected
            )
            {
                ScaleColumns = Model.Row.MeanScaleColumns(rows.Observations),
            }
        );
    }

    /// <summary>A row's result, on the scale of its mean in the data's units. NaN if it is censored.</summary>
    public double ResultOf(Observations rows, int row) =>
        Model.Row.CensoringOf(rows.SelectableRow(row)) == 0
            ? Units.ResponseFromWorking(
                Model.Row.Observed(rows.SelectableRow(row), rows.Response[row])
            )
            : double.NaN;

    /// <summary>The trajectory of an individual, or with null of a new one.</summary>
    public Trajectory TrajectoryOf(StoredIndividual? individual, bool isAverage = false) =>
        new(Population, individual?.Own, isAverage);

    /// <summary>
    /// Maps items on all the allowed threads, in order. A failure comes out as itself.
    /// </summary>
    public TResult[] Map<T, TResult>(IReadOnlyList<T> items, Func<T, TResult> map)
    {
        var results = new TResult[items.Count];
        try
        {
            Parallel.For(0, items.Count, Parallelism, index => results[index] = map(items[index]));
        }
        catch (AggregateException errors)
        {
            System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }

        return results;
    }
}

internal sealed record StoredIndividual(IndividualRows Rows, OwnPosterior Own);
