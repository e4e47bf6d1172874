using MathNet.Numerics.LinearAlgebra;
using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Exact;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Posterior;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// Measures the gradient in χ of the likelihood of the individuals that a runner reaches. By
/// Fisher's identity, it is the mean of that with their latents given. Each part is taken in the
/// round that leaves it the least noise.
/// </summary>
/// <remarks>
/// It is taken as zero along the ridge, of which a few rows say next to nothing. Truncated data
/// have no interweaving, and so score only ζ and the errors' law.
/// </remarks>
internal sealed class ScoreMeter
{
    // Downwards, since h may be next to 1.
    private const double Nudge = -1e-5;

    private readonly FitContext _fit;
    private readonly Population _chi;
    private readonly Direction[] _directions;
    private readonly Population[] _nudged;
    private readonly double[] _slopes;
    private double[] _ofFixed = [];
    private double[] _byKnownLevels = [];
    private int _sweeps;

    public ScoreMeter(FitContext fit, Population chi)
    {
        _fit = fit;
        _chi = chi;
        _directions = Direction.Of(fit.Model);
        _nudged = Array.ConvertAll(_directions, direction =>
            direction.MoveTo(chi, direction.Place(chi) + Nudge, fit.Model.Family)
        );
        _slopes = new double[_directions.Length];
    }

    /// <summary>
    /// Takes the place of one sweep's <see cref="SelectRound"/>. It scores ζ and the variances,
    /// with the coefficients integrated out.
    /// </summary>
    /// <param name="levelSlopes">Those of <see cref="KnownLevels"/>.</param>
    public async Task Select(ChainDriver chain, double[][] levelSlopes)
    {
        var scored = Enumerable
            .Range(0, _directions.Length)
            .Where(at => !_directions[at].TransportsSelection && !IsOfShape(at));
        foreach (var batch in scored.Chunk(Lanes.Count - 1))
        {
            Population[] candidates =
            [
                _chi,
                .. batch.Select(at => _nudged[at]),
                .. Enumerable.Repeat(_chi, Lanes.Count - 1 - batch.Length),
            ];
            var sums = await chain.Run(new InterweavingRound { Candidates = candidates });
            for (var lane = 1; lane <= batch.Length; lane++)
            {
                _slopes[batch[lane - 1]] = (sums.Scalars[lane] - sums.Scalars[0]) / Nudge;
            }
        }

        SetFixed(new SelectSums(await chain.Run(new SelectRound { Regresses = true })).Regression);
        _byKnownLevels =
            levelSlopes.Length == 0
                ? []
                : (await chain.Run(new FollowingScoreRound { Slopes = levelSlopes })).Scalars;
    }

    public async Task ScoreTruncated(ChainDriver chain) =>
        SetFixed((await chain.Run(new TruncatedFixedRound())).Arrays[0]);

    /// <summary>
    /// Scores the errors' law from any sweep, with the latents integrated out. The individuals
    /// follow as in a <see cref="ShapeMove"/>.
    /// </summary>
    public void Add(DrawSums sums, ErrorLaw law)
    {
        var grid = new ErrorGrid(sums, law, _fit.Model.Bound);
        var typical = Math.Sqrt(_chi.ErrorVariance);
        var ofIntercepts = ShapeMove.InterceptSlope(_chi, sums.Slopes(_fit.Model), typical);
        var current = grid.LogLikelihood(law);
        _sweeps++;
        foreach (var direction in Enumerable.Range(0, _directions.Length).Where(IsOfShape))
        {
            var other = _nudged[direction];
            var location = (other.Fixed[0] - _chi.Fixed[0]) / typical;
            var gain =
                grid.LogLikelihood(
                    _fit.Model.Family.At(other),
                    location,
                    Math.Sqrt(other.ErrorVariance) / typical
                )
                - current
                - location * ofIntercepts;
            _slopes[direction] += (gain / Nudge - _slopes[direction]) / _sweeps;
        }
    }

    /// <summary>
    /// From the slopes along the directions, and in ζ, to those in the coordinates. The groups'
    /// variances come last, and are left at zero.
    /// </summary>
    public double[] Score()
    {
        var coordinates = new Coordinates(_fit.Model);
        var origin = coordinates.Of(_chi);
        var tangents = Array.ConvertAll(_nudged, other =>
            coordinates.Of(other).Zip(origin, (to, from) => (to - from) / Nudge).ToArray()
        );
        var matrix = CreateMatrix.Dense(_directions.Length, _directions.Length, (direction, at) =>
            tangents[direction][_ofFixed.Length + at]
        );
        var rest = matrix.Solve(
            CreateVector.Dense(_directions.Length, direction =>
                _slopes[direction] - Simd.Dot(_ofFixed, tangents[direction])
            )
        );
        double[] score = [.. _ofFixed, .. rest, .. new double[_fit.Model.GroupParameters.Length]];
        Simd.AddScaled(score, 1, _byKnownLevels);
        return score;
    }

    private bool IsOfShape(int direction) =>
        _directions[direction].Parameter is var parameter
        && (
            parameter == Parameters.Skewness
            || parameter == Parameters.Df
            || (parameter == Parameters.ErrorVariance && _fit.Model.Bound is not null)
        );

    private void SetFixed(double[] regression) =>
        _ofFixed = regression
            .AsSpan(_chi.Fixed.Length * (_chi.Fixed.Length + 1), _chi.Fixed.Length)
            .ToArray();
}
