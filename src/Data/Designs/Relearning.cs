using System.Text.Json.Nodes;
using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// A fit's design, learnt again from all its present rows, beside the one that it has.
/// </summary>
internal sealed class Relearning
{
    // Units and floors that are off by less than these factors leave the posterior as it is, to
    // well within its spread.
    private const double ScaleFactor = 1.2;
    private const double ColumnFactor = 2;
    private const double CentreShift = 0.25;

    private readonly Design _stored;
    private readonly FitSettings _settings;
    private readonly UsedRows _rows;
    private readonly LastingBases _lasting;

    /// <param name="stored">With whatever it has gained from new rows.</param>
    /// <param name="departed">
    /// The rows that the fit had of those individuals who have lost some.
    /// </param>
    public Relearning(
        Design stored,
        FitSettings settings,
        Table present,
        IReadOnlyList<string[]> departed
    )
    {
        _settings = settings;
        _stored = stored;
        _rows = Read(present);
        _lasting = new(
            stored,
            _rows.Inputs,
            departed.Count == 0 ? null : Read(StoredCells.Table(stored, departed)).Inputs
        );
        var fresh = DesignLearner.Learn(
            ModelChoice.Of(stored, settings),
            WithKnownOrder(_rows),
            SettingsFor(present),
            _lasting.Kept(Notes),
            Findings
        );
        Fresh = fresh with
        {
            DefaultPriors = PriorText.WithFloorsOf(fresh.DefaultPriors, stored.DefaultPriors),
        };

        UsedRows WithKnownOrder(UsedRows rows)
        {
            if (stored.Outcome is { } outcome)
            {
                rows.Inputs.Orders[Outcomes.Key] = outcome.Categories;
            }

            return rows;
        }

        UsedRows Read(Table table) =>
            UsedRows.Read(
                stored.Formula,
                table,
                ReadSettings.Stored,
                Vocabulary.OfOwnRows(stored),
                []
            );
    }

    /// <summary>
    /// What a new fit of the rows would have, but that terms keep their meaning where they can, and
    /// priors stay.
    /// </summary>
    public Design Fresh { get; }

    /// <summary>One for each term that loses a level or changes its meaning.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>The warnings that the present rows give cause for.</summary>
    public List<string> Findings { get; } = [];

    /// <summary>The rows under <see cref="Fresh"/>.</summary>
    public Dataset Data => Dataset.From(Fresh, _rows);

    /// <summary>
    /// The stored design with all that can be brought up to date while its rows stay as they are.
    /// </summary>
    public Design Tidied =>
        _stored.WithLevels([
            .. _stored.GroupLevels.Zip(
                Fresh.GroupLevels.Select(levels => levels.ToHashSet()),
                (known, present) =>
                    Array.ConvertAll(known, level => present.Contains(level) ? level : null)
            ),
        ]) with
        {
            Bases = Fresh.Bases,
            ReadSettings = Fresh.ReadSettings,
            DefaultPriors = Fresh.DefaultPriors,
        };

    /// <summary>Why the stored design no longer serves, or null if it does.</summary>
    public string? Objection =>
        !HasSameColumns ? "the model has other columns"
        : !HasSameResolution ? "the response has another resolution"
        : IsRounded(_stored) != IsRounded(Fresh)
            ? "the rounding has another size next to the errors"
        : !HasSameUnits ? "the data have other centres or scales"
        : null;

    private bool HasSameColumns =>
        Notes.Count == 0
        && _stored.FixedNames.SequenceEqual(Fresh.FixedNames)
        && (_stored.Outcome?.Categories ?? []).SequenceEqual(Fresh.Outcome?.Categories ?? [])
        && _stored.Units.HasIntercept == Fresh.Units.HasIntercept
        && _stored.IndividualTerms.SequenceEqual(Fresh.IndividualTerms);

    private bool HasSameResolution =>
        AreNear(
            PriorText.ResolutionOf(_stored.DefaultPriors),
            PriorText.ResolutionOf(Fresh.DefaultPriors),
            ScaleFactor
        );

    private bool HasSameUnits =>
        AreAlike(_stored.Units, Fresh.Units)
        && AreAlike(_stored.Model(_settings), Fresh.Model(_settings))
        && _stored.Terms.All(IsLikeFresh);

    private static bool IsRounded(Design design) => design.Terms.OfType<RoundingTerm>().Any();

    private static bool AreNear(double first, double second, double factor) =>
        first <= factor * second && second <= factor * first;

    private static bool AreAlike(Standardisation first, Standardisation second) =>
        AreNear(first.ResponseScale, second.ResponseScale, ScaleFactor)
        && Math.Abs(first.ResponseCentre - second.ResponseCentre)
            <= CentreShift * second.ResponseScale
        && first
            .Mixing.Zip(second.Mixing)
            .All(column => AreNear(column.First[^1], column.Second[^1], ColumnFactor));

    private static bool AreAlike(ModelSpec first, ModelSpec second) =>
        (first.Row.Scale?.Names ?? []).SequenceEqual(second.Row.Scale?.Names ?? [])
        && (first.Row.Scale?.Scales ?? [])
            .Zip(second.Row.Scale?.Scales ?? [])
            .All(scale => AreNear(scale.First, scale.Second, ScaleFactor))
        && (first.Own.SigmaSlopes?.Names ?? []).SequenceEqual(second.Own.SigmaSlopes?.Names ?? [])
        && first.Own.Centring.Names.SequenceEqual(second.Own.Centring.Names)
        && first.Own.Centring.Products.Length == second.Own.Centring.Products.Length;

    private bool IsLikeFresh(RandomTerm term) =>
        (term, Array.Find(Fresh.Terms, other => other.GetType() == term.GetType())) switch
        {
            (BoundTerm old, BoundTerm now) => AreNear(old.Margin, now.Margin, ScaleFactor),
            (StateTerm old, StateTerm now) => AreNear(old.Scale, now.Scale, ScaleFactor)
                && !_lasting.Quotes(old.Centre, rows =>
                    rows.Number(_stored.Formula.StateVariable!)
                ),
            (SigmaSlopeTerm old, SigmaSlopeTerm now) => AreNear(
                old.Scales[^1],
                now.Scales[^1],
                ScaleFactor
            ),
            (PrecisionTerm old, PrecisionTerm now) => AreNear(old.Unit, now.Unit, ScaleFactor),
            (SlopesTerm old, SlopesTerm now) => Enumerable
                .Range(0, old.Names.Length)
                .All(slope =>
                    AreNear(old.Scales[slope], now.Scales[slope], ScaleFactor)
                    && Math.Abs(old.Centres[slope] - now.Centres[slope])
                        <= CentreShift * now.Scales[slope]
                    && !_lasting.Quotes(old.Centres[slope], rows =>
                        rows.Slopes(_stored.Formula.OwnTerms)[slope].Values
                    )
                ),
            (GroupSlopesTerm old, _) => IsLikeFresh(old),
            _ => true,
        };

    private bool IsLikeFresh(GroupSlopesTerm old)
    {
        var now = Fresh.Terms.OfType<GroupSlopesTerm>().First(term => term.Factor == old.Factor);
        var terms = _stored.Formula.OtherTerms[old.Factor];
        return old.Names.SequenceEqual(now.Names)
            && Enumerable
                .Range(0, old.Names.Length)
                .All(at =>
                    AreNear(old.Scales[at], now.Scales[at], ScaleFactor)
                    && Math.Abs(old.Centres[at] - now.Centres[at]) <= CentreShift * now.Scales[at]
                    && !_lasting.Quotes(old.Centres[at], rows => rows.Loadings(terms)[at].Values)
                );
    }

    /// <summary>With only those declared levels that some row has.</summary>
    private ReadSettings SettingsFor(Table present)
    {
        if (_stored.ReadSettings.Levels is null)
        {
            return _stored.ReadSettings;
        }

        var kept = new JsonObject();
        foreach (var (name, levels) in _stored.ReadSettings.DeclaredLevels())
        {
            var cells = present
                .Matches(name)
                .SelectMany(column => present.Columns[column])
                .Distinct()
                .Select(LabelText.Canonical);
            kept[name] = new JsonArray([
                .. levels.Intersect(cells).Select(level => JsonValue.Create(level)),
            ]);
        }

        return _stored.ReadSettings with
        {
            Levels = kept.ToJsonString(),
        };
    }
}
