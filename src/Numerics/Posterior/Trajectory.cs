using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// The posterior of one individual's mean at any row, in working units. Columns that were dead in
/// the individual's own rows come from their prior, and for a new individual so does everything
/// else. One thread at a time may use it.
/// </summary>
internal sealed class Trajectory
{
    private readonly OwnPosterior? _own;
    private readonly FormPath? _form;
    private readonly int[] _slots;
    private readonly double[][] _coefficients;
    private readonly double[][] _slopes;
    private readonly double[] _trend;
    private readonly double[] _leans;
    private readonly double[] _shifts;
    private readonly double[] _variances;
    private readonly double[] _locations;
    private readonly double[] _openVariances;
    private readonly double[] _levelVariances;
    private readonly double[] _means;
    private readonly double[] _centred;
    private readonly double[] _ones;
    private readonly double[] _columns;
    private readonly double _meanDeadVariance;
    private readonly double _shiftVariance;
    private readonly List<double> _deadSquares = [];

    /// <param name="own">Null for a new individual.</param>
    /// <param name="isAverage">
    /// For the population's own mean, in which all of an individual's terms are zero.
    /// </param>
    [MethodImpl(Simd.Hot)]
    public Trajectory(PopulationPosterior population, OwnPosterior? own, bool isAverage = false)
    {
        var model = population.Model;
        var count = population.Draws.Length;
        var live = own?.Live ?? [];
        Population = population;
        IsAverage = isAverage;
        _own = own;
        _form = model.Fading is null ? null : new(population, own?.Nodes ?? [], own?.Unselected);
        _slopes = own is null
            ? []
            :
            [
                .. Enumerable
                    .Range(0, model.SlopeCount)
                    .Select(slope => own.Unselected!.DrawsOf(slope)),
            ];
        _coefficients =
        [
            .. Enumerable
                .Range(0, own is null ? 0 : live.Length + 1)
                .Select(_ => new double[count]),
        ];
        _trend = own is not null && model.HasTrend ? own.Unselected!.DrawsOf(own.TrendColumn) : [];
        _leans = new double[count];
        _slots = new int[model.SelectableCount];
        for (var slot = 1; slot < _coefficients.Length; slot++)
        {
            _slots[live[slot - 1]] = slot;
        }

        _columns = new double[model.SelectableCount];
        _ones = [.. Enumerable.Repeat(1.0, count)];
        _locations = new double[count];
        _openVariances = new double[count];
        _levelVariances = new double[count];
        _means = new double[count];
        _centred = new double[count];
        _shifts = new double[count];
        _variances = new double[count];
        Sigmas = new double[count];
        InclusionCounts = new (double, double)[count];
        for (var draw = 0; draw < count; draw++)
        {
            var values = own is null ? [] : own.Selectable.Draw(draw);
            var size = 0;
            for (var slot = 0; slot < _coefficients.Length; slot++)
            {
                _coefficients[slot][draw] = values[slot + 1];
                size += slot > 0 && values[slot + 1] != 0 ? 1 : 0;
            }

            var chi = population.Draws[draw];
            var errorMean = population.Laws[draw].Mean;
            var sigma = Sigmas[draw] = own is null
                ? model.MeanSigma(chi)
                : values[0] * Math.Exp(-Simd.Dot(own.ScaleColumns, chi.ScaleEffects));
            var variance = _variances[draw] = own is null ? model.MeanVariance(chi) : sigma * sigma;
            var (selected, left) = InclusionCounts[draw] = (
                chi.InclusionA + size,
                chi.InclusionB + live.Length - size
            );
            _shifts[draw] = sigma * errorMean;
            _meanDeadVariance += selected / (selected + left) * chi.SlabVariance * variance / count;
            _shiftVariance += isAverage
                ? 0
                : errorMean * errorMean * (variance - sigma * sigma) / count;
        }
    }

    public PopulationPosterior Population { get; }

    public bool IsNew => _own is null;

    public bool IsAverage { get; }

    /// <summary>Where the draws settle the form.</summary>
    public double[] Nodes => _own?.Nodes ?? [];

    /// <summary>σ in each draw; for a new individual, its mean.</summary>
    public double[] Sigmas { get; }

    /// <summary>
    /// In each draw, the latest row's x′κ for a new individual. It is zero for a known one, whose
    /// coefficients have it.
    /// </summary>
    public ReadOnlySpan<double> Leans => _leans;

    /// <summary>
    /// In each draw, the shapes of the beta law of this individual's inclusion rate.
    /// </summary>
    public (double A, double B)[] InclusionCounts { get; }

    /// <summary>
    /// In each draw, the part of the latest row's location, or of its excess, that the draw
    /// settles.
    /// </summary>
    public ReadOnlySpan<double> Locations => _locations;

    /// <summary>
    /// In each draw, the variance in units of σ² of the rest: form between nodes, and a new
    /// individual's intercept and slopes.
    /// </summary>
    public ReadOnlySpan<double> OpenVariances => _openVariances;

    /// <summary>
    /// In each draw, the variance of the effects of the latest row's unseen levels.
    /// </summary>
    public ReadOnlySpan<double> LevelVariances => _levelVariances;

    /// <summary>The squares of the latest row's values that are not zero in dead columns.</summary>
    public IReadOnlyList<double> DeadSquares => _deadSquares;

    /// <summary>Whether a selectable column is zero in all of the individual's own rows.</summary>
    public bool IsDead(int column) => _slots[column] == 0;

    /// <summary>The mean of a row, its standard deviation, and its parts.</summary>
    [MethodImpl(Simd.Hot)]
    public FittedValue At(ReadOnlySpan<double> fixedRow, ReadOnlySpan<double> stored)
    {
        var levelVariance = Population.SetShared(fixedRow, stored, _locations, _levelVariances);
        var (excess, form, openVariance) = IsAverage
            ? default
            : AddOwnPart(stored, withForm: !double.IsNaN(Population.Model.FadingOf(stored)));

        var groups = Population.LevelMean(stored);
        Simd.SetScaled(_means, 1, _locations);
        Simd.AddScaled(_means, 1, _shifts);
        var population = Population.MeanAt(fixedRow, stored) + groups;
        return new(
            population + excess,
            Deviation(_means, openVariance + levelVariance),
            population,
            groups,
            form
        );
    }

    /// <summary>
    /// The location of one of the individual's own rows, in the last draw alone. This is far
    /// quicker than <see cref="At"/>.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double LastLocation(ReadOnlySpan<double> fixedRow, ReadOnlySpan<double> stored)
    {
        var own = _own ?? throw new InvalidOperationException("A new individual has no rows.");
        var model = Population.Model;
        var location =
            Simd.Dot(fixedRow, Population.Draws[^1].Fixed)
            + Population.LastLevels(stored)
            + model.OffsetOf(stored);
        model.Expand(stored, _columns);
        for (var slot = 0; slot < _coefficients.Length; slot++)
        {
            location += (slot == 0 ? 1 : _columns[own.Live[slot - 1]]) * _coefficients[slot][^1];
        }

        for (var slope = 0; slope < _slopes.Length; slope++)
        {
            location += model.SlopesOf(stored)[slope] * _slopes[slope][^1];
        }

        location += _trend.Length > 0 ? model.TrendOf(stored) * _trend[^1] : 0;
        Array.Clear(_locations);
        _form?.Add(model.FadingOf(stored), _locations, _openVariances);
        return location + _locations[^1];
    }

    /// <summary>
    /// The excess of a row's mean over the population's. This leaves its draws in
    /// <see cref="Locations"/>.
    /// </summary>
    /// <param name="withForm">Without the form, what is left is the lasting change.</param>
    /// <param name="populationDraws">
    /// Draws of the population's mean at the row, if the deviation of their sum is wanted too.
    /// </param>
    public (double Mean, double Deviation, double TotalDeviation) Excess(
        ReadOnlySpan<double> stored,
        bool withForm,
        ReadOnlySpan<double> populationDraws = default
    )
    {
        Simd.SetScaled(_locations, 1, _shifts);
        Simd.AddScaled(_locations, -1, Population.ErrorMeans);
        var (excess, _, openVariance) = AddOwnPart(stored, withForm);
        var deviation = Deviation(_locations, openVariance);
        if (populationDraws.IsEmpty)
        {
            return (excess, deviation, deviation);
        }

        Simd.SetScaled(_means, 1, _locations);
        Simd.AddScaled(_means, 1, populationDraws);
        return (excess, deviation, Deviation(_means, openVariance));
    }

    private double Deviation(double[] draws, double openVariance)
    {
        var centred = _centred.AsSpan();
        Simd.SetScaled(centred, 1, draws);
        Simd.AddScaled(centred, -Simd.Dot(draws, _ones) / draws.Length, _ones);
        return Math.Sqrt(
            Simd.Dot(centred, centred) / Math.Max(draws.Length - 1, 1)
                + _shiftVariance
                + openVariance
        );
    }

    /// <returns>
    /// The individual's mean excess over the population, the form's part in it, and the variance
    /// that the draws leave open.
    /// </returns>
    [MethodImpl(Simd.Hot)]
    private (double Excess, double Form, double OpenVariance) AddOwnPart(
        ReadOnlySpan<double> stored,
        bool withForm
    )
    {
        var model = Population.Model;
        var excess = AddInterceptAndSlopes(stored);
        var deadSquares = 0.0;
        _deadSquares.Clear();
        model.Expand(stored, _columns);
        for (var column = 0; column < _slots.Length; column++)
        {
            var value = _columns[column];
            if (value != 0 && _own is not null && _slots[column] is > 0 and var slot)
            {
                Simd.AddScaled(_locations, value, _coefficients[slot]);
                excess += value * _own.Selectable.Mean(slot);
            }
            else if (value != 0)
            {
                _deadSquares.Add(value * value);
                deadSquares += value * value;
            }
        }

        var form =
            withForm && _form is not null
                ? _form.Add(model.FadingOf(stored), _locations, _openVariances)
                : 0;
        var openVariance =
            deadSquares * _meanDeadVariance
            + Simd.Dot(_openVariances, _variances) / _variances.Length;
        return (excess + form, form, openVariance + (IsNew ? SetLeans(stored) : 0));
    }

    /// <returns>The variance that they give a new individual's mean.</returns>
    private double SetLeans(ReadOnlySpan<double> stored)
    {
        var variance = 0.0;
        foreach (var (draw, chi) in Population.Draws.Index())
        {
            _leans[draw] = Population.Model.LeanOf(stored, chi);
            variance += Math.Pow(_leans[draw] * chi.SigmaSpread, 2) / _leans.Length;
        }

        return variance;
    }

    private double AddInterceptAndSlopes(ReadOnlySpan<double> stored)
    {
        var values = Population.Model.SlopesOf(stored);
        if (_own is null)
        {
            double[] row = [1, .. values];
            for (var draw = 0; draw < _openVariances.Length; draw++)
            {
                _openVariances[draw] = Population.Covariances[draw].Between(row, row);
            }

            return 0;
        }

        Array.Clear(_openVariances);
        Simd.AddScaled(_locations, 1, _coefficients[0]);
        var excess = _own.Selectable.Mean(0) + _own.Selectable.ErrorMean - Population.ErrorMean;
        for (var slope = 0; slope < _slopes.Length; slope++)
        {
            Simd.AddScaled(_locations, values[slope], _slopes[slope]);
            excess += values[slope] * _own.Unselected!.Mean(slope);
        }

        if (_trend.Length > 0)
        {
            Simd.AddScaled(_locations, Population.Model.TrendOf(stored), _trend);
            excess += Population.Model.TrendOf(stored) * _own.Unselected!.Mean(_own.TrendColumn);
        }

        return excess;
    }
}

/// <summary>All that a fit has kept of one individual's coefficients.</summary>
/// <param name="Selectable">The intercept and the live columns.</param>
/// <param name="Unselected">
/// The slopes, the form at each node and any trend; null if the model has none of them.
/// </param>
internal sealed record OwnPosterior(
    int[] Live,
    IndividualPosterior Selectable,
    double[] Nodes,
    IndividualPosterior? Unselected
)
{
    /// <inheritdoc cref="IndividualDesign.ScaleColumns"/>
    public double[] ScaleColumns { get; init; } = [];

    /// <summary>
    /// Where the trend is among the unselected coefficients, if the model has one.
    /// </summary>
    public int TrendColumn => Unselected!.Columns.Length - 1;
}

/// <param name="Groups">
/// The part of <paramref name="PopulationMean"/> that is the effects of the row's levels.
/// </param>
/// <param name="Form">The part of the rest that fades.</param>
internal readonly record struct FittedValue(
    double Mean,
    double Deviation,
    double PopulationMean,
    double Groups,
    double Form
);
